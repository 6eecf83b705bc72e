"""This topic reports a latent-class model, for studies with no reference standard."""

from dxreport.study.model import Study
from dxreport.study.sections import Outline


def _has_a_latent_model(study: Study) -> bool:
    """Tell whether the study file asks for a latent-class model."""
    return bool(study.latent)


OUTLINE = Outline(exhibit_ids=("patterns", "priors"), has_data=_has_a_latent_model)
