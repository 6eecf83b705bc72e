"""This topic counts the individuals behind the estimates, where each can have several units."""

from dxreport.study.model import Study
from dxreport.study.sections import Outline


def _is_clustered(study: Study) -> bool:
    """Tell whether one individual can have several units."""
    return bool(study.design.clustered)


OUTLINE = Outline(exhibit_ids=("design-effect",), has_data=_is_clustered)
