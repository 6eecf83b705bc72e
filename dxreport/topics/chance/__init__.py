"""This topic gives weighted kappa, and the measures that no other section shows."""

from dxreport.study.sections import Outline

OUTLINE = Outline(exhibit_ids=("kappa-plot", "weighted-kappas", "further-measures"))
