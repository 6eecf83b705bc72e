"""This module makes the paragraph that sets the sample size planned beside that reached."""

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.results import Results
from dxreport.report import numbers
from dxreport.report.document import Paragraph
from dxreport.report.prose import Piece
from dxreport.report.section import SectionKind
from dxreport.report.style import fill_in_nouns
from dxreport.topics.planning.analysis import Planning
from dxreport.topics.planning.methods import statements


def _list_numbers(results: Results, numbers_by_group: dict[str, str]) -> str:
    """Return such words as "126 participants with tuberculosis and 419 in all"."""
    words = results.plan.words
    group_phrases = {"cases": words.cases, "noncases": words.noncases, "n": "in all"}
    phrases: list[str] = []
    for group, number in numbers_by_group.items():
        # Only the first number is followed by the noun.
        amount = number if phrases else f"{number} {fill_in_nouns('{participants}')}"
        phrases.append(f"{amount} {group_phrases[group]}")
    return numbers.join(phrases)


def _write_range(counts: list[int]) -> str:
    """Return the least and the greatest count as "80 to 120", or one number if they are equal."""
    least = min(counts)
    greatest = max(counts)
    if least == greatest:
        return f"{least:,}"
    return f"{least:,} to {greatest:,}"


def _describe_numbers_reached(results: Results, groups: list[str]) -> str:
    """Return sentences on the numbers reached in these groups, or "" if those are unknown.

    Each sentence begins with a space. Tables that may share people are given as a range, and then
    as the sum that they would make if they shared none.
    """
    reached = results.of(Planning).reached
    primary = results.plan.primary
    if not (reached and primary):
        return ""
    ranges = {}
    totals = {}
    for group in groups:
        counts = [by_group[group] for by_group in reached]
        ranges[group] = _write_range(counts)
        totals[group] = f"{sum(counts):,}"

    subject = "the analysis"
    if len(results.tests) > 1:
        subject += f" of {test_phrase(results.study, primary.test)}"
    clause = f"{subject} had {_list_numbers(results, ranges)}."
    if len(reached) == 1:
        text = f" Over the whole study, {clause}"
    else:
        text = fill_in_nouns(" In each {population}, ") + clause
        text += f" If none was in two, that makes {_list_numbers(results, totals)}."

    has_two_stages = any(table.screened for table in results.by_test[primary.test])
    if has_two_stages and groups != ["n"]:
        text += " The numbers by condition are of those verified."
    return text


def _pieces(results: Results) -> list[Piece]:
    """Return a paragraph on the numbers planned and reached, or nothing if there is no plan."""
    planned = results.of(Planning).planned
    if planned is None:
        return []
    planned_numbers = {group: f"{number:,}" for group, number in planned.numbers.items()}
    text = f"The study was planned to include {_list_numbers(results, planned_numbers)}."
    text += _describe_numbers_reached(results, groups=list(planned_numbers))
    if results.study.design.clustered:
        text += fill_in_nouns(" The calculation takes the {people} as independent.")
    return [Paragraph([text])]


SECTION = SectionKind(title="Sample size", pieces=_pieces, methods=statements)
