"""Two tests in the same population."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.core.table import Comparison, estimates_in
from dxreport.analysis.results import Results
from dxreport.analysis.topics.pairs import Paired, Pairs
from dxreport.report import naming, tables
from dxreport.report.document import Block, Cell, Table
from dxreport.report.numbers import plural
from dxreport.report.prose import present
from dxreport.report.section import SectionKind, Statement
from dxreport.report.sections.populations import DIFFERENCES, IN_POINTS
from dxreport.report.tables import UNADJUSTED, Line, estimable, estimates
from dxreport.stats.draws import SPARSE_BELOW
from dxreport.stats.estimate import Method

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

FIELLER = Citation(
    "Fieller",
    1954,
    "Fieller EC. Some problems in interval estimation. J R Stat Soc B 1954;16:175–185.",
)
MOSKOWITZ = Citation(
    "Moskowitz and Pepe",
    2006,
    "Moskowitz CS, Pepe MS. Comparing the predictive values of diagnostic tests: sample size and analysis for paired "
    "study designs. Clin Trials 2006;3:272–279.",
)
TANGO = Citation(
    "Tango",
    1998,
    "Tango T. Equivalence test and confidence interval for the difference in proportions for the paired-sample "
    "design. Stat Med 1998;17:891–908.",
)
INTERVALS = {
    Method.TANGO: Statement(
        335, "Paired differences in proportions have score intervals ({}) and exact McNemar tests.", (TANGO,)
    ),
    Method.MOSKOWITZ_PEPE: Statement(336, "Paired ratios of predictive values follow {:narrative}.", (MOSKOWITZ,)),
    Method.FIELLER: Statement(
        337,
        "The paired ratio of MRS, which is that of the Youden indices, follows {:narrative}, with 0.5 added to each "
        f"cell for its variance where one held fewer than {SPARSE_BELOW}.",
        (FIELLER,),
    ),
}


def _names(pair: Comparison) -> str:
    return f"{pair.first.names.test} against {pair.second.names.test}"


def _line(results: Results, pair: Comparison, size: str = "") -> Line:
    return Line([Cell(_names(pair), size)], pair.values, naming.place(results, pair.first))


def _joint_counts(results: Results, pairs: list[Paired]) -> list[Table]:
    rows = []
    for pair in pairs[: tables.MOST_LINES]:
        counts = tables.counts(*pair.cases.as_array(), *pair.noncases.as_array())
        rows.append((naming.place(results, pair.first), [Cell(_names(pair)), *counts]))
    heads = [[Cell(""), *(Cell(name, span=4) for name in results.plan.words.groups)]]
    heads += tables.header("Tests", *["Both", "First only", "Second only", "Neither"] * 2)
    notes = [tables.cut_short(len(pairs))]
    if any(pair.first.screened for pair in pairs):
        notes.append("In a two-stage design these are the verified, whom the estimates weight up to everyone tested.")
    caption = "Numbers of people, by which of two tests were positive."
    return [Table(caption, heads, tables.grouped_rows(rows), list(filter(None, notes)))] if rows else []


def _same_people(results: Results) -> list[Table]:
    pairs = results.topic(Pairs).paired
    lines = [_line(results, pair, plural(pair.pairs, "complete pair")) for pair in pairs]
    differences, ratios = (
        "Differences between tests in the same people.",
        "Ratios and agreement between tests in the same people.",
    )
    return [
        *_joint_counts(results, pairs),
        *estimates(results, differences, ["Tests"], PAIRED_DIFFERENCES, lines, UNITS, UNADJUSTED),
        *estimates(results, ratios, ["Tests"], RATIOS, lines, RATIOS_MEAN),
    ]


def _separate(results: Results) -> list[Table]:
    lines = [_line(results, pair) for pair in results.topic(Pairs).separate]
    measures = DIFFERENCES if estimable(["mrs"], results.tables) else DIFFERENCES[:2]
    caption = "Differences between tests, from their separate tables."
    return estimates(results, caption, ["Tests"], measures, lines, IN_POINTS)


def _blocks(results: Results) -> list[Block]:
    found = present("Tests are compared in the people who have a result on both", _same_people(results))
    if not results.plan.summarised:
        text = "Separate tables do not show who was positive on both tests, so their differences have no intervals"
        found += present(text, _separate(results))
    return found


def _methods(results: Results) -> Iterator[Statement]:
    if any(estimate.interval for pair in results.topic(Pairs).paired for estimate in estimates_in(pair.values)):
        text = "Tests run on the same people were compared on complete pairs."
        yield Statement(210, text, also_for=("paired", "conflict_fraction"))


SECTION = SectionKind("paired", "Comparing tests", _blocks, _methods, INTERVALS, agreement_title=None)
