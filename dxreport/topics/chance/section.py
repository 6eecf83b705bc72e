"""Weighted kappa, and the measures that no other section shows."""

import math

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.report import naming, tables
from dxreport.report.document import Cell, Row, Table
from dxreport.report.numbers import plain
from dxreport.report.prose import Piece, for_appendix, introduce
from dxreport.report.section import SectionKind
from dxreport.report.tables import by_table, estimable
from dxreport.topics.chance import kappa_plot
from dxreport.topics.chance.methods import statements

REMAINING = (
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
MOST_COLUMNS = 6


def _remaining(results: Results, group: list[TableResult]) -> Table:
    notes = tables.TableBuilder(results, inline=len(group) <= 2)
    rows = [
        Row(
            [Cell(MEASURES[name].label), *(notes.cell(name, table.values[name]) for table in group)]
        )
        for name in tables.estimable(REMAINING, group)
    ]
    heads = [
        [
            Cell("Measure"),
            *(Cell(table.names.test, naming.place(results, table)) for table in group),
        ]
    ]
    caption = "Further measures of accuracy and association."
    return notes.table(caption, heads, rows, notes.general())


def _pieces(results: Results) -> list[Piece]:
    weight = results.study.analysis.false_negative_weight
    columns = {"kappa_0": "κ(0)", "kappa": "κ(0.5), Cohen's", "kappa_1": "κ(1)"}
    if weight not in (0, 0.5, 1):
        columns["kappa_w"] = f"κ({plain(weight)}), this study's"
    note = "Kappa is 0 at chance and 1 if perfect. The weight w is 0 when only false positives matter, and 1 when "
    note += "only false negatives do."
    known = [table for table in results.tables if table.estimate("kappa")]
    kappas = by_table(results, "Weighted kappa, κ(w).", columns, note, tables=known)
    found = introduce("Kappa is given at several weights", {"weighted-kappas": kappas})
    plot = introduce(
        "Kappa is drawn against the weight", {"kappa-plot": kappa_plot.figures(results)}
    )
    found += for_appendix(plot, unless=len(known) > 1)
    is_stated = "false_negative_weight" in results.study.analysis.model_fields_set
    rest = [table for table in naming.in_order(results) if estimable(REMAINING, [table])]
    parts = math.ceil(len(rest) / MOST_COLUMNS)
    split = [
        rest[len(rest) * part // parts : len(rest) * (part + 1) // parts] for part in range(parts)
    ]
    further = [_remaining(results, group) for group in split]
    others = introduce("Further measures are given", {"further-measures": further})
    return [
        *for_appendix(found, unless=is_stated),
        *for_appendix(others, unless=is_stated and results.study.report.names("chance")),
    ]


SECTION = SectionKind(
    title="Chance-corrected measures",
    pieces=_pieces,
    methods=statements,
    needs_reference=True,
    in_full_only=True,
)
