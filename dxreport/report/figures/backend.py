"""Imports matplotlib whatever backend the environment names.

Jupyter passes its own to every command that it runs, where it may not be installed. Painting to files needs none.
"""

import os
import sys
from contextlib import suppress


def import_matplotlib() -> None:
    if "matplotlib" in sys.modules or "MPLBACKEND" not in os.environ:
        return
    backend = os.environ.pop("MPLBACKEND")
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend  # for the caller's own plots


import_matplotlib()
