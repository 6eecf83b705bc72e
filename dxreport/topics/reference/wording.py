"""What a reader must know of the reference standards: that one holds an index test, or that there are several."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Caution, Placed, as_findings, compose
from dxreport.analysis.core.table import estimates_in
from dxreport.analysis.results import Results, Wording
from dxreport.topics.reference.analysis import ReferenceErrors, is_out_of_range

INCORPORATION = Caution(
    "incorporation",
    (
        "For {where}, the test's own result is part of the reference standard, so the two agree in part by definition and "
        "accuracy is overestimated."
    ),
)
DIFFERENT_REFERENCES = Caution(
    "different-references",
    "The tests in {where} have several reference standards, and tests with different ones are not compared.",
)


def _cautions_on_standards(results: Results) -> Iterator[Placed]:
    if people := results.study.people:
        incorporated = people.incorporated
        yield from INCORPORATION.about(
            results.name_tables(
                lambda table: (
                    table.people and any(t.test in incorporated for t in (table, *table.parts))
                )
            )
        )
    if not results.plan.has_one_reference:
        yield from DIFFERENT_REFERENCES.about("this study")


OUT_OF_RANGE = Caution(
    "correction-out-of-range",
    (
        "Corrected for the reference's errors, an estimate for {where} fell outside 0 to 100%. The two may err together, "
        "or the accuracy stated for the reference may not hold here."
    ),
)


ASSUMED = Caution(
    "reference-corrected",
    (
        "The correction takes the stated accuracy of {where} as exact, and its errors as independent of the test's. All "
        "other results are against the reference as it is."
    ),
)


def _cautions_on_corrections(results: Results) -> Iterator[Placed]:
    corrections = results.of(ReferenceErrors)
    yield from OUT_OF_RANGE.about(
        results.name_tables(lambda table: is_out_of_range(corrections, table))
    )
    if any(map(estimates_in, corrections.tables.values())):
        yield from ASSUMED.about("the reference")


def _findings_on_corrections(results: Results) -> list[Placed]:
    corrections = results.of(ReferenceErrors)
    if (lead := results.lead_table) is None:
        return []
    text = "Corrected for the reference's errors, {test} had a sensitivity of {sensitivity_ci} and a specificity "
    text += "of {specificity_ci}."
    return as_findings(
        "reference-corrected", compose(text, corrections.tables.get(lead.key), test=lead.phrase)
    )


def cautions(results: Results) -> Iterator[Placed]:
    yield from _cautions_on_standards(results)
    yield from _cautions_on_corrections(results)


def findings(results: Results) -> Iterator[Placed]:
    yield from _findings_on_corrections(results)


WORDING = Wording(findings=findings, cautions=cautions)
