"""What must be said of tests in series or in parallel. Their tables are made with all the others."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Caution, Placed, as_findings
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results, Wording
from dxreport.topics.accuracy.wording import state_accuracy

MANY_UNSETTLED = 0.1  # of the number with the rarer result

UNSETTLED = Caution(
    "unsettled",
    (
        "Missing results leave many {people} unsettled by {where}. They are left out, while those whom one result settles "
        "are kept, which biases a series towards negative results and a parallel towards positive ones."
    ),
)
INDEPENDENCE_ASSUMED = Caution(
    "independence-assumed",
    (
        "With no joint counts, the results for {where} assume that the combined tests err independently. Tests that err "
        "together gain less.{prevalence}"
    ),
    "Joint counts under `paired`, or a row for each person, give the combination as it was observed.",
)


def is_assumed(table: TableResult) -> bool:
    """Whether it is a combination with no joint counts."""
    return table.origin == "combination" and table.input_table is None


def _leaves_many_unsettled(table: TableResult) -> bool:
    if table.origin != "combination" or table.people is None:
        return False
    return table.people.tally.untested > MANY_UNSETTLED * table.smallest_count(
        "positives", "negatives"
    )


def _mixes_prevalences(table: TableResult) -> bool:
    return len({round(float(part.cells.prevalence), 9) for part in table.parts if part.cells}) > 1


def findings(results: Results) -> Iterator[Placed]:
    combined = [table for table in results.lead_and_other_tests if table.origin == "combination"]
    if combined and combined[0] is not results.lead_table:
        yield from as_findings("combination", state_accuracy(results, combined[0]))


def cautions(results: Results) -> Iterator[Placed]:
    yield from UNSETTLED.about(results.name_tables(_leaves_many_unsettled))
    prevalence = ""
    if any(is_assumed(table) and _mixes_prevalences(table) for table in results.tables):
        prevalence = (
            " Where their tables differ in prevalence, that of the first test named is used."
        )
    yield from INDEPENDENCE_ASSUMED.about(results.name_tables(is_assumed), prevalence=prevalence)


WORDING = Wording(findings=findings, cautions=cautions)
