"""Keeps the time of a build out of its files."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from dxreport import host


@contextmanager
def fixed_clock() -> Iterator[None]:
    """Font subsetting and matplotlib read this variable in place of the clock."""
    with host.SETTINGS:
        earlier = os.environ.get("SOURCE_DATE_EPOCH")
        os.environ["SOURCE_DATE_EPOCH"] = "946684800"
        try:
            yield
        finally:
            del os.environ["SOURCE_DATE_EPOCH"]
            os.environ.update({"SOURCE_DATE_EPOCH": earlier} if earlier is not None else {})
