"""This module defines mean risk stratification and the number needed to test, for the methods."""

from dataclasses import replace

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.report.section import Statement

KATKI = Citation(
    "Katki and Schiffman",
    2016,
    "Katki HA, Schiffman M. A risk stratification approach for improved interpretation of "
    "diagnostic accuracy statistics. bioRxiv 2016 (preprint). doi:10.1101/080366.",
)

MRS_DEFINITION = Statement(
    "mrs",
    "Mean risk stratification (MRS), the average change in risk that a test reveals, is "
    "2J·P(1 − P) at prevalence P ({}).",
    (KATKI,),
    also_for=("mrs", "nntest", "mrs_difference", "mrs_ratio"),
)
NNTEST_DEFINITION = Statement(
    "number-needed-to-test",
    "The number needed to test is 2/MRS.",
    also_for=("nntest",),
    only_for=("nntest",),
)


def statements(results: Results) -> list[Statement]:
    """Return the definitions of MRS and of the number needed to test, for wherever those are."""
    if results.study.report.mrs:
        return [MRS_DEFINITION, NNTEST_DEFINITION]
    return [replace(MRS_DEFINITION, only_for=MRS_DEFINITION.also_for), NNTEST_DEFINITION]
