"""This module holds the fixtures that the tests of the statistics share."""

import json
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def from_r():
    """Return the output of reference_values.R, which names the versions that made it."""
    return json.loads((Path(__file__).parent / "reference_values.json").read_text(encoding="utf-8"))
