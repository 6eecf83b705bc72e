"""Two tests in the same population."""

from dxreport.analysis.results import Comparison, Results
from dxreport.report import naming
from dxreport.report.document import Block, Cell, Table
from dxreport.report.numbers import plural
from dxreport.report.sections.populations import DIFFERENCES, IN_POINTS
from dxreport.report.sections.prose import present
from dxreport.report.sections.tables import (
    MOST_LINES,
    UNADJUSTED,
    Line,
    counts,
    cut_short,
    estimable,
    estimates,
    grouped_rows,
    header,
)

PAIRED_DIFFERENCES = {
    "sensitivity_difference": "Δ sensitivity",
    "specificity_difference": "Δ specificity",
    "idi": "Δ J (IDI)",
    "auc_difference": "Δ ROC area",
}
UNITS = (
    "Differences (Δ) are the first minus the second; those in sensitivity and specificity are in percentage points. "
    "The difference in Youden's index J is the integrated discrimination improvement (IDI)."
)
RATIOS = ("ppv_ratio", "npv_ratio", "mrs_ratio", "agreement_kappa")
RATIOS_MEAN = "Ratios are the first over the second. κ is Cohen's kappa between the two tests."


def _names(pair: Comparison) -> str:
    return f"{pair.first.test_name} against {pair.second.test_name}"


def _lines(results: Results, kind: str) -> list[Line]:
    lines = []
    for pair in results.comparisons:
        if pair.kind == kind:
            size = "" if pair.pairs is None else plural(pair.pairs, "complete pair")
            label = Cell(_names(pair), size)
            lines.append(Line([label], pair.values, naming.place(results, pair.first)))
    return lines


def _joint_counts(results: Results) -> list[Table]:
    rows = [
        (
            naming.place(results, pair.first),
            [Cell(_names(pair)), *counts(*(n for group in pair.joint for n in group.as_array()))],
        )
        for pair in results.comparisons
        if pair.joint
    ]
    heads = [[Cell(""), *(Cell(name, span=4) for name in naming.groups(results))]]
    heads += header("Tests", *["Both", "First only", "Second only", "Neither"] * 2)
    caption = "Numbers of people, by which of two tests were positive."
    notes = cut_short(len(rows))
    if any(pair.joint and pair.first.screened for pair in results.comparisons):
        notes.append("In a two-stage design these are the verified, whom the estimates weight up to everyone tested.")
    return [Table(caption, heads, grouped_rows(rows[:MOST_LINES]), notes)] * bool(rows)


def blocks(results: Results) -> list[Block]:
    if results.study.comparator:
        return []
    pairs, caption = _lines(results, "paired"), "Differences between tests in the same people."
    same_people = _joint_counts(results) + estimates(
        results, caption, ["Tests"], PAIRED_DIFFERENCES, pairs, UNITS, UNADJUSTED
    )
    caption = "Ratios and agreement between tests in the same people."
    same_people += estimates(results, caption, ["Tests"], RATIOS, pairs, RATIOS_MEAN)
    separate = [] if results.large else _lines(results, "separate")
    measures = DIFFERENCES if estimable(["mrs"], results.tables) else DIFFERENCES[:2]
    caption = "Differences between tests, from their separate tables."
    return [
        *present("Tests are compared in the people who have a result on both", same_people),
        *present(
            "Separate tables do not show who was positive on both tests, so their differences have no intervals",
            estimates(results, caption, ["Tests"], measures, separate, IN_POINTS),
        ),
    ]
