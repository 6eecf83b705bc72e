"""The sample size that was planned, beside that which was reached."""

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.results import Results
from dxreport.report import numbers
from dxreport.report.document import Paragraph
from dxreport.report.prose import Piece
from dxreport.report.section import SectionKind
from dxreport.report.style import worded
from dxreport.topics.planning.analysis import Planning
from dxreport.topics.planning.methods import statements


def _listed(results: Results, numbers_by_group: dict[str, str]) -> str:
    """Give such words as "126 participants with tuberculosis and 419 in all"."""
    words = results.plan.words
    called = {"cases": words.cases, "noncases": words.noncases, "n": "in all"}
    first, *others = ((number, called[group]) for group, number in numbers_by_group.items())
    return numbers.join(
        [f"{first[0]} {worded('{participants}')} {first[1]}", *(" ".join(each) for each in others)]
    )


def _reached(results: Results, groups: list[str]) -> str:
    reached, primary = results.of(Planning).reached, results.plan.primary
    if not (reached and primary):
        return ""
    spans = {}
    for group in groups:
        ends = sorted({min(each[group] for each in reached), max(each[group] for each in reached)})
        spans[group] = " to ".join(f"{end:,}" for end in ends)
    which = f" of {test_phrase(results.study, primary.test)}" if len(results.tests) > 1 else ""
    text = f" Over the whole study, the analysis{which} had {_listed(results, spans)}."
    if len(reached) > 1:
        totals = {group: f"{sum(each[group] for each in reached):,}" for group in groups}
        text = (
            worded(" In each {population}, ")
            + f"the analysis{which} had {_listed(results, spans)}."
        )
        text += f" If none was in two, that makes {_listed(results, totals)}."
    if groups != ["n"] and any(table.screened for table in results.by_test[primary.test]):
        text += " The numbers by condition are of those verified."
    return text


def _pieces(results: Results) -> list[Piece]:
    plan = results.of(Planning).plan
    if plan is None:
        return []
    wanted = {group: f"{number:,}" for group, number in plan.numbers.items()}
    text = f"The study was planned to include {_listed(results, wanted)}.{_reached(results, list(wanted))}"
    if results.study.design.clustered:
        text += worded(" The calculation takes the {people} as independent.")
    return [Paragraph([text])]


SECTION = SectionKind(title="Sample size", pieces=_pieces, methods=statements)
