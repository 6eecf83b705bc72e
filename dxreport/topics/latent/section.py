"""This module makes the section on how a latent-class model fits, and what its priors did."""

from typing import NamedTuple

from dxreport.analysis.core.names import population_name, test_name
from dxreport.analysis.core.sentences import PValue, Quote, Sentence, compose
from dxreport.analysis.results import Results
from dxreport.analysis.tables.latent import LatentFit
from dxreport.report import numbers, tables
from dxreport.report.document import Cell, Table
from dxreport.report.prose import Piece, for_appendix, introduce, state_facts
from dxreport.report.section import SectionKind
from dxreport.report.style import fill_in_nouns
from dxreport.stats.latent.fit import GoodnessOfFit, PatternCounts
from dxreport.stats.latent.model import UNKNOWN
from dxreport.topics.latent import priors_plot
from dxreport.topics.latent.analysis import LatentClasses, g_squared_test
from dxreport.topics.latent.methods import INTERVALS, statements

PRINTED_SIGNS = {1: "+", 0: "−", UNKNOWN: "?"}
MOST_PATTERNS = 40  # A table with more rows than this is shortened.

CAPTION_OPENING = (
    "Numbers of {people} with each pattern of results, observed and expected by the model"
)


class PatternRow(NamedTuple):
    """A `PatternRow` holds the numbers observed and expected with one pattern of results."""

    group: str  # the population's name, where there are several
    pattern: tuple[int, ...]  # each test's result: 1, 0 or UNKNOWN
    observed: float
    expected: float


def _list_patterns(
    results: Results, fitted: LatentFit, goodness: GoodnessOfFit
) -> list[PatternRow]:
    """List each population's patterns, beginning with those in which no result is missing."""
    positions = [results.populations[name] for name in fitted.populations]

    def precedence(counts: PatternCounts) -> tuple[int, int]:
        """Order by population, then by the results missing, which one set of patterns shares."""
        missing_count = (counts.patterns[0] == UNKNOWN).sum()
        return positions[counts.population], missing_count

    rows = []
    for counts in sorted(goodness.pattern_counts, key=precedence):
        group = ""
        if len(fitted.populations) > 1:
            group = population_name(results.study, fitted.populations[counts.population])
        for pattern, observed, expected in zip(
            counts.patterns, counts.observed, counts.expected, strict=True
        ):
            rows.append(PatternRow(group, tuple(pattern), observed, expected))
    return rows


def _sum_over_populations(rows: list[PatternRow]) -> list[PatternRow]:
    """Return one row for each pattern, with its numbers in all the populations together."""
    totals: dict[tuple[int, ...], PatternRow] = {}
    for row in rows:
        so_far = totals.get(row.pattern, PatternRow("", row.pattern, observed=0, expected=0))
        totals[row.pattern] = so_far._replace(
            observed=so_far.observed + row.observed, expected=so_far.expected + row.expected
        )
    return list(totals.values())


def _rows_worth_showing(rows: list[PatternRow]) -> list[PatternRow]:
    """Return all the rows if they are few, or else those seen or expected at least once."""
    if len(rows) <= MOST_PATTERNS:
        return rows
    return [row for row in rows if row.observed or row.expected >= 1]


def _pattern_table(
    results: Results, fitted: LatentFit, rows: list[PatternRow], caption: str
) -> Table:
    """Return a table of the numbers observed and expected with each pattern of results."""
    shown = _rows_worth_showing(rows)
    body = []
    for row in shown:
        cells = [Cell(PRINTED_SIGNS[result]) for result in row.pattern]
        cells += tables.count_cells(row.observed)
        cells.append(Cell(numbers.write_fixed(row.expected, 1)))
        body.append((row.group, cells))

    test_names = [test_name(results.study, test) for test in fitted.tests]
    heads = tables.header(*test_names, "Observed", "Expected")
    ending = "; ?, missing or indeterminate." if fitted.incomplete else "."
    notes = ["+, positive; −, negative" + ending]
    if len(shown) < len(rows):
        notes.append("A pattern is left out if it was not seen and was expected less than once.")
    return Table(
        fill_in_nouns(caption),
        heads,
        tables.grouped_rows(body),
        notes,
        text_columns=len(fitted.tests),
    )


def _describe_fit(fitted: LatentFit, goodness: GoodnessOfFit) -> list[Sentence]:
    """State the result of checking the model's fit.

    If the model passes but has no degrees of freedom to spare, state only that this says little.
    """
    if fitted.model.has_spare_degrees or goodness.fails:
        template = "The check of the model's fit gave G² = {size}, with a posterior predictive {p}."
    else:
        template = (
            "The model has as many parameters as the data can fix, so its fit says little of its "
            "assumptions."
        )
    test = g_squared_test(goodness)
    return compose(template, size=Quote("latent_fit", test), p=PValue("latent_fit", test))


def _pieces(results: Results) -> list[Piece]:
    """Return the passages on the fit and on the priors, or nothing without a converged model.

    A long table of several populations goes to the appendix, and their sum takes its place.
    """
    analysis = results.of(LatentClasses)
    fitted = analysis.fitted
    goodness = analysis.goodness_of_fit
    if not (fitted and goodness):
        return []

    rows = _list_patterns(results, fitted, goodness)
    main_table = _pattern_table(results, fitted, rows, f"{CAPTION_OPENING}.")
    appendix: list[Piece] = []
    if len(rows) > MOST_PATTERNS and len(fitted.populations) > 1:
        lead = "The patterns are given for each {population}"
        appendix = for_appendix(introduce(lead, {"patterns": [main_table]}))
        caption = CAPTION_OPENING + ", in all {populations} together."
        main_table = _pattern_table(results, fitted, _sum_over_populations(rows), caption)

    plots = {"priors": priors_plot.figures(results, fitted)}
    return [
        *state_facts(_describe_fit(fitted, goodness), {"patterns": [main_table]}),
        *introduce("The priors are set beside the posterior distributions", plots),
        *appendix,
    ]


SECTION = SectionKind(
    title="The latent-class model", pieces=_pieces, methods=statements, intervals=INTERVALS
)
