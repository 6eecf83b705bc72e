"""Two tests in the same population."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.core.table import Comparison, estimate_in, estimates_in
from dxreport.analysis.results import Results
from dxreport.analysis.topics.latent import OWN_MEDIANS, LatentClasses
from dxreport.analysis.topics.pairs import Paired, Pairs
from dxreport.report import naming, tables
from dxreport.report.document import Cell, Table
from dxreport.report.numbers import plural
from dxreport.report.prose import Piece, aside, introduce
from dxreport.report.section import IntervalMethod, SectionKind, Statement
from dxreport.report.sections.populations import DIFFERENCES, IN_POINTS
from dxreport.report.style import worded
from dxreport.report.tables import UNADJUSTED, Line, estimable, estimates
from dxreport.stats.draws import SPARSE_BELOW
from dxreport.stats.estimate import Method

PAIRED_DIFFERENCES = {
    "sensitivity_difference": "Δ sensitivity",
    "specificity_difference": "Δ specificity",
    "idi": "Δ J (IDI)",
    "auc_difference": "Δ AUC",
}
UNITS = (
    "Differences (Δ) are the first minus the second; those in sensitivity and specificity are in percentage points. "
    "The difference in Youden's index J is the integrated discrimination improvement (IDI), if each result is "
    "taken as the risk."
)
RATIOS = {
    "ppv_ratio": "PPV ratio",
    "npv_ratio": "NPV ratio",
    "mrs_ratio": "MRS ratio",
    "agreement_kappa": "Kappa between the two",
}
RATIOS_MEAN = "Ratios are the first over the second."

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
    Method.TANGO: IntervalMethod("Score for paired data, with the exact McNemar test", (TANGO,)),
    Method.MOSKOWITZ_PEPE: IntervalMethod("Log ratio for paired data", (MOSKOWITZ,)),
    Method.FIELLER: IntervalMethod(
        "Fieller's, for the paired ratio of Youden's indices",
        (FIELLER,),
        if_widened=f"with 0.5 added to each cell for the variance where one held fewer than {SPARSE_BELOW}",
    ),
}


def _names(pair: Comparison) -> str:
    return f"{pair.first.names.test} against {pair.second.names.test}"


def _line(results: Results, pair: Comparison, size: str = "") -> Line:
    return Line([Cell(_names(pair), size)], pair.values, naming.place(results, pair.first))


def _joint_counts(results: Results, compared: list[Paired]) -> list[Table]:
    rows = []
    for pair in compared[: tables.MOST_LINES]:
        counts = tables.counts(*pair.cases.as_array(), *pair.noncases.as_array())
        rows.append((naming.place(results, pair.first), [Cell(_names(pair)), *counts]))
    heads = [[Cell(""), *(Cell(name, span=4) for name in results.plan.words.groups)]]
    heads += tables.header("Tests", *["Both", "First only", "Second only", "Neither"] * 2)
    notes = [tables.cut_short(len(compared))]
    if any(pair.first.screened for pair in compared):
        notes.append(
            "In a two-stage design these are the verified, whom the estimates weight up to all those tested."
        )
    caption = worded("Numbers of {people}, by which of two tests were positive.")
    return (
        [Table(caption, heads, tables.grouped_rows(rows), list(filter(None, notes)))]
        if rows
        else []
    )


def _same_people(results: Results) -> list[Piece]:
    compared = results.topic(Pairs).paired
    lines = [_line(results, pair, plural(pair.pairs, "complete pair")) for pair in compared]
    if results.home is not results:  # page one gives the differences in the primary subgroup
        lines = [line._replace(group=line.group or worded("All {participants}")) for line in lines]
        for pair in results.home.topic(Pairs).paired:
            line = _line(results.home, pair, plural(pair.pairs, "complete pair"))
            lines.append(line._replace(group=pair.first.names.population))
    caption = worded("Differences between tests in the same {people}.")
    differences = estimates(
        results, caption, ["Tests"], PAIRED_DIFFERENCES, lines, UNITS, UNADJUSTED
    )
    caption = worded("Ratios and agreement between tests in the same {people}.")
    ratios = estimates(results, caption, ["Tests"], RATIOS, lines, RATIOS_MEAN)
    in_full = any(estimate_in(pair.values, "ppv_ratio") for pair in compared)
    exhibits = {"paired-differences": differences, "joint-counts": _joint_counts(results, compared)}
    return [
        *introduce("Tests are compared among the {people} with a result on both", exhibits),
        *aside(
            introduce("The same pairs are compared by ratios", {"paired-ratios": ratios}),
            unless=in_full,
        ),
    ]


def _separate(results: Results) -> list[Piece]:
    """Compare tests whose joint results are unknown. A large study shows this only for its leading population."""
    compared = results.topic(Pairs).separate
    if results.plan.summarised:
        compared = [
            pair
            for pair in compared
            if results.lead and pair.first.population == results.lead.population
        ]
    measures = DIFFERENCES if estimable(["mrs"], results.tables) else DIFFERENCES[:2]
    caption = "Differences between tests, from their separate tables."
    exhibit = estimates(
        results,
        caption,
        ["Tests"],
        measures,
        [_line(results, pair) for pair in compared],
        IN_POINTS,
    )
    return introduce(
        "Tests whose joint results are not known are compared", {"unpaired-differences": exhibit}
    )


def _by_model(results: Results) -> list[Piece]:
    lines = [Line([_names(pair)], pair.values) for pair in results.topic(LatentClasses).pairs]
    caption = "Differences between tests, by the latent-class model."
    exhibit = estimates(
        results, caption, ["Tests"], PAIRED_DIFFERENCES | RATIOS, lines, UNITS, OWN_MEDIANS
    )
    return introduce("The tests are compared", {"paired-differences": exhibit})


def _pieces(results: Results) -> list[Piece]:
    return [*_same_people(results), *_by_model(results), *_separate(results)]


def _methods(results: Results) -> Iterator[Statement]:
    if any(
        estimate.interval
        for pair in results.topic(Pairs).paired
        for estimate in estimates_in(pair.values)
    ):
        text = "Tests run on the same {people} were compared on complete pairs."
        yield Statement(210, text, also_for=("paired", "conflict_fraction"))


SECTION = SectionKind(
    "paired", "Comparing tests", _pieces, _methods, INTERVALS, agreement_title=None
)
