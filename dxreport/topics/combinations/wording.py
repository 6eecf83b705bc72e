"""This module gives the finding and the cautions on tests used in series or in parallel.

The topic has no analysis of its own, since the tables of combinations are made with all the others.
"""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Caution, Placed, as_findings
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results, Wording
from dxreport.topics.accuracy.wording import state_accuracy

# A combination gets a caution if missing results leave more people unsettled than this share of
# those with its rarer result.
LARGE_SHARE_UNSETTLED = 0.1

MANY_UNSETTLED = Caution(
    "unsettled",
    "Missing results leave many {people} unsettled by {where}. They are left out, while those whom "
    "one result settles are kept, which biases a series towards negative results and a parallel "
    "towards positive ones.",
)
INDEPENDENCE_ASSUMED = Caution(
    "independence-assumed",
    "With no joint counts, the results for {where} assume that the combined tests err "
    "independently. Tests that err together gain less.{prevalence}",
    "Joint counts under `paired`, or a row for each person, give the combination as it was "
    "observed.",
)


def is_independence_assumed(table: TableResult) -> bool:
    """Tell whether a table is a combination that has no joint counts, and so was not observed."""
    return table.origin == "combination" and table.input_table is None


def _has_many_unsettled(table: TableResult) -> bool:
    """Tell whether a table is a combination that missing results leave open for many people."""
    if table.origin != "combination" or table.people is None:
        return False
    with_rarer_result = table.smallest_count("positives", "negatives")
    return table.people.tally.untested > LARGE_SHARE_UNSETTLED * with_rarer_result


def _has_mixed_prevalences(table: TableResult) -> bool:
    """Tell whether the parts of a combination differ in prevalence, beyond rounding error."""
    prevalences = {round(float(part.cells.prevalence), 9) for part in table.parts if part.cells}
    return len(prevalences) > 1


def findings(results: Results) -> Iterator[Placed]:
    """State the accuracy of the first combination beside the lead table, unless it is the lead."""
    combined = [table for table in results.lead_and_other_tests if table.origin == "combination"]
    if combined and combined[0] is not results.lead_table:
        yield from as_findings("combination", state_accuracy(results, combined[0]))


def cautions(results: Results) -> Iterator[Placed]:
    """Caution on combinations that leave many people unsettled, or that assume independence."""
    yield from MANY_UNSETTLED.about(results.name_tables(_has_many_unsettled))

    note_on_prevalence = ""
    assumed = [table for table in results.tables if is_independence_assumed(table)]
    if any(map(_has_mixed_prevalences, assumed)):
        note_on_prevalence = (
            " Where their tables differ in prevalence, that of the first test named is used."
        )
    where = results.name_tables(is_independence_assumed)
    yield from INDEPENDENCE_ASSUMED.about(where, prevalence=note_on_prevalence)


WORDING = Wording(findings=findings, cautions=cautions)
