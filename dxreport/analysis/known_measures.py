"""This module lets the report look up any measure by its name, whichever topic declared it."""

from collections.abc import Iterable

from dxreport.analysis.core.contrasts import CONTRASTS
from dxreport.analysis.core.measures import OF_ONE_TABLE, Measure

# A topic's own measures are added when its analysis is defined, which is before any can be found.
MEASURES: dict[str, Measure] = {}


def declare(measures: Iterable[Measure]) -> None:
    """Add these measures to `MEASURES`, and raise if another measure has one of their names."""
    for measure in measures:
        if MEASURES.setdefault(measure.name, measure) != measure:
            raise ValueError(f"two measures have the name {measure.name!r}")


declare(OF_ONE_TABLE.values())
declare(CONTRASTS)
