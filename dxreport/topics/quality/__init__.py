"""This topic reports the risk of bias in the studies of a review."""

from dxreport.study.model import Study
from dxreport.study.sections import Outline


def _has_judgements(study: Study) -> bool:
    """Tell whether the quality of any study was judged."""
    return any(table.quality for table in study.tables)


OUTLINE = Outline(exhibit_ids=("quality-summary", "traffic-lights"), has_data=_has_judgements)
