"""A latent-class model: how it fits, and what its priors did."""

from typing import NamedTuple

from dxreport.analysis.core.names import population_name, test_name
from dxreport.analysis.core.sentences import PValue, Quote, Sentence, compose
from dxreport.analysis.results import Results
from dxreport.analysis.tables.latent import LatentFit
from dxreport.report import numbers, tables
from dxreport.report.document import Cell, Table
from dxreport.report.prose import Piece, for_appendix, introduce, state_facts
from dxreport.report.section import SectionKind
from dxreport.report.style import worded
from dxreport.stats.latent.fit import GoodnessOfFit
from dxreport.stats.latent.model import UNKNOWN
from dxreport.topics.latent import priors_plot
from dxreport.topics.latent.analysis import LatentClasses
from dxreport.topics.latent.methods import INTERVALS, statements

SIGNS = {1: "+", 0: "−", UNKNOWN: "?"}
MOST_PATTERNS = 40
PATTERNS = "Numbers of {people} with each pattern of results, observed and expected by the model"
TOGETHER = ", in all {populations} together."


class PatternCount(NamedTuple):
    group: str  # the population's name, where there are several
    pattern: tuple[int, ...]
    observed: float
    expected: float


def _table(results: Results, fitted: LatentFit, counts: list[PatternCount], caption: str) -> Table:
    kept, rows = _worth_a_row(counts), []
    for group, pattern, observed, expected in kept:
        signs = [Cell(SIGNS[result]) for result in pattern]
        rows.append((group, [*signs, *tables.counts(observed), Cell(numbers.fixed(expected, 1))]))
    heads = tables.header(
        *(test_name(results.study, test) for test in fitted.tests), "Observed", "Expected"
    )
    notes = [
        "+, positive; −, negative"
        + ("; ?, missing or indeterminate." if fitted.incomplete else ".")
    ]
    if len(kept) < len(counts):
        notes.append("A pattern is left out if it was not seen and was expected less than once.")
    return Table(
        worded(caption), heads, tables.grouped_rows(rows), notes, text_columns=len(fitted.tests)
    )


def _counted(results: Results, fitted: LatentFit, fit: GoodnessOfFit) -> list[PatternCount]:
    """List each population's patterns, the complete ones first."""
    found, places = [], [results.populations[name] for name in fitted.populations]
    for stratum in sorted(
        fit.pattern_counts,
        key=lambda each: (places[each.population], (each.patterns[0] == UNKNOWN).sum()),
    ):
        group = (
            population_name(results.study, fitted.populations[stratum.population])
            if fitted.populations[1:]
            else ""
        )
        for pattern, observed, expected in zip(*stratum[1:], strict=True):
            found.append(PatternCount(group, tuple(pattern), observed, expected))
    return found


def _added_up(counts: list[PatternCount]) -> list[PatternCount]:
    totals: dict[tuple[int, ...], PatternCount] = {}
    for _, pattern, observed, expected in counts:
        earlier = totals.get(pattern, PatternCount("", pattern, 0, 0))
        totals[pattern] = PatternCount(
            "", pattern, earlier.observed + observed, earlier.expected + expected
        )
    return list(totals.values())


def _worth_a_row(counts: list[PatternCount]) -> list[PatternCount]:
    """Keep every pattern that was seen. A long table drops those that were neither seen nor expected."""
    if len(counts) <= MOST_PATTERNS:
        return counts
    return [each for each in counts if each.observed or each.expected >= 1]


def _of_the_fit(topic: LatentClasses, fitted: LatentFit, fit: GoodnessOfFit) -> list[Sentence]:
    assert topic.test_of_fit is not None
    text = "The check of the model's fit gave G² = {size}, with a posterior predictive {p}."
    if not (fitted.model.has_spare_degrees or fit.fails):
        text = "The model has as many parameters as the data can fix, so its fit says little of its assumptions."
    return compose(
        text, size=Quote("latent_fit", topic.test_of_fit), p=PValue("latent_fit", topic.test_of_fit)
    )


def _pieces(results: Results) -> list[Piece]:
    topic = results.of(LatentClasses)
    if not (topic.fitted and topic.fit):
        return []
    counts = _counted(results, topic.fitted, topic.fit)
    patterns, by_population = [_table(results, topic.fitted, counts, f"{PATTERNS}.")], []
    if len(counts) > MOST_PATTERNS and len(topic.fitted.populations) > 1:
        together = _added_up(counts)
        patterns, by_population = (
            [_table(results, topic.fitted, together, PATTERNS + TOGETHER)],
            patterns,
        )
    plots = {"priors": priors_plot.figures(results, topic.fitted)}
    return [
        *state_facts(_of_the_fit(topic, topic.fitted, topic.fit), {"patterns": patterns}),
        *introduce("The priors are set beside the posterior distributions", plots),
        *for_appendix(
            introduce("The patterns are given for each {population}", {"patterns": by_population})
        ),
    ]


SECTION = SectionKind(
    title="The latent-class model", pieces=_pieces, methods=statements, intervals=INTERVALS
)
