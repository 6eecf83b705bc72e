"""This topic compares two tests in one population."""

from dxreport.study.model import Study
from dxreport.study.sections import Outline, table_keys


def _has_several_tests(study: Study) -> bool:
    """Tell whether the study's tables are of more than one test."""
    return len({test for test, _ in table_keys(study)}) > 1


OUTLINE = Outline(
    exhibit_ids=("joint-counts", "paired-differences", "paired-ratios", "unpaired-differences"),
    has_data=_has_several_tests,
)
