"""This module keeps the time of a build out of its files, so that two builds are identical."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from dxreport import host

START_OF_2000 = "946684800"  # in seconds since 1970


@contextmanager
def fixed_clock() -> Iterator[None]:
    """Set SOURCE_DATE_EPOCH to a fixed date inside the block, and restore it afterwards.

    Font subsetting and matplotlib read this environment variable in place of the clock.
    """
    with host.SETTINGS:
        earlier = os.environ.get("SOURCE_DATE_EPOCH")
        os.environ["SOURCE_DATE_EPOCH"] = START_OF_2000
        try:
            yield
        finally:
            del os.environ["SOURCE_DATE_EPOCH"]
            if earlier is not None:
                os.environ["SOURCE_DATE_EPOCH"] = earlier
