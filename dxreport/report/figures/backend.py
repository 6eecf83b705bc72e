"""Importing this module imports matplotlib, whatever backend the environment names.

Jupyter passes its own backend to every command that it runs, where that may not be installed.
Painting to files needs none.
"""

import os
import sys
from contextlib import suppress


def import_matplotlib() -> None:
    """Import matplotlib with any MPLBACKEND hidden from it, and then set that backend if valid."""
    if "matplotlib" in sys.modules or "MPLBACKEND" not in os.environ:
        return
    backend = os.environ.pop("MPLBACKEND")
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend  # The caller's own plots may need it.


import_matplotlib()
