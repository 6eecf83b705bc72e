"""This topic gives the net benefit of acting on each test."""

from dxreport.study.model import Study
from dxreport.study.sections import Outline


def _has_thresholds(study: Study) -> bool:
    """Tell whether the study file gives risks at which one would act."""
    return bool(study.analysis.thresholds)


OUTLINE = Outline(exhibit_ids=("decision-curves", "net-benefit"), has_data=_has_thresholds)
