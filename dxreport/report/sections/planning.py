"""The sample size that was planned, beside that which was reached."""

from collections.abc import Iterator

from dxreport.analysis.results import Results
from dxreport.analysis.topics.planning import CALLED, Planning
from dxreport.report import numbers
from dxreport.report.document import Paragraph
from dxreport.report.prose import Piece
from dxreport.report.section import SectionKind, Statement, verbatim
from dxreport.report.style import worded


def _pieces(results: Results) -> list[Piece]:
    topic = results.topic(Planning)
    if topic.plan is None:
        return []
    wanted = [f"{number:,} {CALLED[group]}" for group, number in topic.plan.numbers.items()]
    wanted[0] = wanted[0].replace(" ", worded(" {participants} "), 1)
    text = f"The study was planned to include {numbers.join(wanted)}."
    if topic.reached:
        spans = [f"{least:,} to {most:,}" if least < most else f"{most:,}" for least, most in topic.reached.values()]
        reached = numbers.join([f"{span} {CALLED[group]}" for span, group in zip(spans, topic.reached, strict=True)])
        varies = any(least < most for least, most in topic.reached.values())
        which = worded("test and {population}") if len(results.populations) > 1 else "test"
        text += f" The analysis had {reached}" + (f", depending on the {which}." if varies else ".")
    if topic.reached and results.study.design.clustered:
        text += worded(" The plan was for independent {people}, so an individual with several counts once.")
    return [Paragraph([text])]


def _methods(results: Results) -> Iterator[Statement]:
    if plan := results.topic(Planning).plan:
        yield Statement(190, verbatim(numbers.sentence(plan.sentence)), (plan.citation,))


SECTION = SectionKind("planning", "Sample size", _pieces, _methods)
