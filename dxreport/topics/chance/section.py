"""This module makes the section on weighted kappa, and on the measures that no other one shows."""

import math

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Cell, Row, Table
from dxreport.report.numbers import write_unrounded
from dxreport.report.prose import Piece, for_appendix, introduce
from dxreport.report.section import SectionKind
from dxreport.report.table_builder import TableBuilder
from dxreport.report.tables import estimable_measures, tabulate_by_test_and_population
from dxreport.topics.chance import kappa_plot
from dxreport.topics.chance.methods import statements
from dxreport.topics.chance.wording import is_weight_stated

# These are the measures of a 2×2 table that no other section shows.
FURTHER_MEASURES = (
    "accuracy",
    "f1",
    "fpr",
    "fnr",
    "rr_positive",
    "rr_negative",
    "nnd",
    "nri",
    "idi",
    "specificity_gain",
    "par",
    "acr",
    "phi",
    "yule_y",
    "chi_square",
    "prevalence_threshold",
)

# A table of those has a column for each test in each population, and is split if it needs more.
MOST_COLUMNS = 6
# With up to this many columns, an estimate and its interval share a line.
MOST_INLINE_COLUMNS = 2


def _kappa_pieces(results: Results) -> list[Piece]:
    """Return the table of kappa at several weights, and the plot of kappa against the weight.

    The plot goes to the appendix unless it has curves to compare.
    """
    columns = {"kappa_0": "κ(0)", "kappa": "κ(0.5), Cohen's", "kappa_1": "κ(1)"}
    weight = results.study.analysis.false_negative_weight
    if weight not in (0, 0.5, 1):
        columns["kappa_w"] = f"κ({write_unrounded(weight)}), this study's"
    note = (
        "Kappa is 0 at chance and 1 if perfect. The weight w is 0 when only false positives "
        "matter, and 1 when only false negatives do."
    )
    with_kappa = [table for table in results.tables if table.estimate("kappa")]
    kappas = tabulate_by_test_and_population(
        results, "Weighted kappa, κ(w).", columns, note, tables=with_kappa
    )
    tabulated = introduce("Kappa is given at several weights", {"weighted-kappas": kappas})

    plots = kappa_plot.figures(results)
    plotted = introduce("Kappa is drawn against the weight", {"kappa-plot": plots})
    return tabulated + for_appendix(plotted, unless=len(with_kappa) > 1)


def _split_evenly(tables: list[TableResult]) -> list[list[TableResult]]:
    """Split the tables as evenly as possible into the fewest runs that each fit across a page."""
    run_count = math.ceil(len(tables) / MOST_COLUMNS)
    runs = []
    for run in range(run_count):
        start = len(tables) * run // run_count
        stop = len(tables) * (run + 1) // run_count
        runs.append(tables[start:stop])
    return runs


def _table_of_further_measures(results: Results, tables: list[TableResult]) -> Table:
    """Return a table with a row for each further measure, and a column for each of these tables."""
    builder = TableBuilder(results, inline=len(tables) <= MOST_INLINE_COLUMNS)
    rows = []
    for measure in estimable_measures(FURTHER_MEASURES, tables):
        cells = [builder.cell(measure, table.values[measure]) for table in tables]
        rows.append(Row([Cell(MEASURES[measure].label), *cells]))

    headings = [Cell(table.names.test, naming.population_title(results, table)) for table in tables]
    header = [[Cell("Measure"), *headings]]
    caption = "Further measures of accuracy and association."
    return builder.table(caption, header, rows, builder.notes_on_estimates())


def _further_pieces(results: Results) -> list[Piece]:
    """Return the tables of the further measures, or nothing if none of those is estimable."""
    tables = [
        table
        for table in naming.tables_in_order(results)
        if estimable_measures(FURTHER_MEASURES, [table])
    ]
    exhibits = [_table_of_further_measures(results, run) for run in _split_evenly(tables)]
    return introduce("Further measures are given", {"further-measures": exhibits})


def _pieces(results: Results) -> list[Piece]:
    """Return the kappas and the further measures, which by default go to the appendix.

    The kappas stay in the section if the authors state a weight. The further measures stay too if
    the study file also asks for this section by name.
    """
    has_weight = is_weight_stated(results)
    is_requested = results.study.report.names("chance")
    return [
        *for_appendix(_kappa_pieces(results), unless=has_weight),
        *for_appendix(_further_pieces(results), unless=has_weight and is_requested),
    ]


SECTION = SectionKind(
    title="Chance-corrected measures",
    pieces=_pieces,
    methods=statements,
    needs_reference=True,
    in_full_only=True,
)
