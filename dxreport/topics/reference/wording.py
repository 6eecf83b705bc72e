"""This module words what a reader must know of the reference standards.

One may hold an index test, there may be several, or accuracy may be corrected for one's errors.
"""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Caution, Placed, as_findings, compose
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results, Wording
from dxreport.topics.reference.analysis import ReferenceErrors, is_part_of_its_reference

CORRECTED_ACCURACY_FINDING = (
    "Corrected for the reference's errors, {test} had a sensitivity of {sensitivity_ci} and a "
    "specificity of {specificity_ci}."
)

INCORPORATION_BIAS = Caution(
    "incorporation",
    "For {where}, the test's own result is part of the reference standard, so the two agree in "
    "part by definition and accuracy is overestimated.",
)
DIFFERENT_REFERENCES = Caution(
    "different-references",
    "The tests in {where} have several reference standards, and tests with different ones are not "
    "compared.",
)
CORRECTION_OUT_OF_RANGE = Caution(
    "correction-out-of-range",
    "Corrected for the reference's errors, an estimate for {where} fell outside 0 to 100%. The two "
    "may err together, or the accuracy stated for the reference may not hold here.",
)
CORRECTION_ASSUMPTIONS = Caution(
    "reference-corrected",
    "The correction takes the stated accuracy of {where} as exact, and its errors as independent "
    "of the test's. All other results are against the reference as it is.",
)


def findings(results: Results) -> list[Placed]:
    """State the lead table's corrected sensitivity and specificity, if it has both."""
    lead = results.lead_table
    if lead is None:
        return []
    corrected = results.of(ReferenceErrors).tables.get(lead.key)
    sentences = compose(CORRECTED_ACCURACY_FINDING, corrected, test=lead.phrase)
    return as_findings("reference-corrected", sentences)


def _cautions_on_standards(results: Results) -> Iterator[Placed]:
    """Caution if a test is part of its own reference standard, or if the standards differ."""

    def has_incorporation_bias(table: TableResult) -> bool:
        """Tell whether a table was counted from participants, against a reference with its test."""
        return table.people is not None and is_part_of_its_reference(results.study, table)

    if results.study.people:
        yield from INCORPORATION_BIAS.about(results.name_tables(has_incorporation_bias))
    if not results.plan.has_one_reference:
        yield from DIFFERENT_REFERENCES.about("this study")


def _cautions_on_corrections(results: Results) -> Iterator[Placed]:
    """Caution if a corrected estimate was clipped, and say what any correction assumes."""
    corrections = results.of(ReferenceErrors)
    clipped_tables = results.name_tables(lambda table: table.key in corrections.out_of_range)
    yield from CORRECTION_OUT_OF_RANGE.about(clipped_tables)
    if corrections.has_estimates:
        yield from CORRECTION_ASSUMPTIONS.about("the reference")


def cautions(results: Results) -> Iterator[Placed]:
    """Caution about the reference standards, and about any correction for their errors."""
    yield from _cautions_on_standards(results)
    yield from _cautions_on_corrections(results)


WORDING = Wording(findings=findings, cautions=cautions)
