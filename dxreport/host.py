"""This module borrows settings that belong to the whole process, and gives them back.

That holds even when builds run in several threads.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock

# Saving and restoring a setting is safe only if no other thread does the same in between.
SETTINGS = RLock()


@contextmanager
def ignoring_warnings(message: str = "") -> Iterator[None]:
    """Ignore, inside this context, the Python warnings that start with `message`."""
    with SETTINGS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", message)
        yield
