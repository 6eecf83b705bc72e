"""Several units from one person: both numbers, and the design effect."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.analysis.topics.clusters import Clusters
from dxreport.report import naming, tables
from dxreport.report.document import Cell
from dxreport.report.prose import Piece, introduce
from dxreport.report.section import IntervalMethod, SectionKind, Statement
from dxreport.report.sections.accuracy import OF_A_TABLE
from dxreport.report.sections.paired import TANGO
from dxreport.report.sections.scores import NEWCOMBE_AREA
from dxreport.report.style import worded
from dxreport.stats.draws import DRAWS, SPARSE_BELOW
from dxreport.stats.estimate import Method

MEANING = (
    "The design effect is the variance of the proportion over that which independent {people} would give. One "
    "individual can have {people} in both groups."
)
HESTERBERG = Citation(
    "Hesterberg",
    2015,
    "Hesterberg TC. What teachers should know about the bootstrap: resampling in the undergraduate statistics "
    "curriculum. Am Stat 2015;69:371–386.",
)
KORN = Citation(
    "Korn and Graubard",
    1998,
    "Korn EL, Graubard BI. Confidence intervals for proportions with small expected number of positive counts "
    "estimated from survey data. Surv Methodol 1998;24:193–201.",
)
OBUCHOWSKI_AREA = Citation(
    "Obuchowski",
    1997,
    "Obuchowski NA. Nonparametric analysis of clustered ROC curve data. Biometrics 1997;53:567–578.",
)
OBUCHOWSKI_PAIRS = Citation(
    "Obuchowski",
    1998,
    "Obuchowski NA. On the comparison of correlated proportions for clustered data. Stat Med 1998;17:1495–1507.",
)
OF_PAIRS = "Student's t for the ratio estimator, with a test for clustered pairs"
OF_AREAS = "Variance for clustered data, with Student's t"
RESAMPLED = f"Bootstrap of whole individuals, {DRAWS:,} times, with expanded percentiles"
INTERVALS = {
    Method.KORN_GRAUBARD: IntervalMethod("Exact binomial, on the effective sample size", (KORN,)),
    Method.CLUSTERED_PAIRS: IntervalMethod(OF_PAIRS, (OBUCHOWSKI_PAIRS,)),
    Method.CLUSTERED_PAIRS_TANGO: IntervalMethod(
        f"{OF_PAIRS}, widened to take in a score interval where few had discordant results or it was the narrower",
        (OBUCHOWSKI_PAIRS, TANGO),
    ),
    Method.OBUCHOWSKI: IntervalMethod(OF_AREAS, (OBUCHOWSKI_AREA,)),
    Method.OBUCHOWSKI_NEWCOMBE: IntervalMethod(
        f"{OF_AREAS}, widened to take in a score interval where few individuals overlapped",
        (OBUCHOWSKI_AREA, NEWCOMBE_AREA),
    ),
    Method.PEOPLE: IntervalMethod(RESAMPLED, (HESTERBERG,), random=True),
    Method.PEOPLE_JEFFREYS: IntervalMethod(
        f"{RESAMPLED}, widened where fewer than {SPARSE_BELOW} were in a cell, to take in a Bayesian bootstrap with "
        "half an individual added to each cell",
        (HESTERBERG,),
        random=True,
    ),
    Method.CLUSTERED_MEAN: IntervalMethod("Student's t, for the ratio estimator"),
    Method.JACKKNIFE: IntervalMethod("Jackknife of individuals, on a log or Fisher's scale"),
}


def _pieces(results: Results) -> list[Piece]:
    topic, notes, rows = results.topic(Clusters), tables.Notes(results), []
    if not topic.tables:
        return []
    head, entries = naming.arranged(
        results, [table for table in results.tables if table.key in topic.tables]
    )
    held = [
        side
        for side, name in enumerate(("cases", "noncases"))
        if any(e.table.fewest(name) for e in entries)
    ]
    for group, label, table in entries[: tables.MOST_LINES]:
        cells, sides = [Cell(label)], list(topic.tables[table.key].sides.values())
        for side in held:
            cells += tables.counts(table.fewest(("cases", "noncases")[side]))
            cells += [notes.cell(name, value) for name, value in sides[side].items()]
        rows.append((group, cells))
    heads = [[Cell(""), *(Cell(results.plan.words.groups[side], span=3) for side in held)]]
    heads += tables.header(head, *[worded("{People}"), "Individuals", "Design effect"] * len(held))
    caption = worded("{People}, the individuals whom they came from, and the design effect.")
    exhibit = notes.table(
        caption, heads, tables.grouped_rows(rows), [worded(MEANING), tables.cut_short(len(entries))]
    )
    return introduce(
        "The individuals behind each estimate are counted", {"design-effect": [exhibit]}
    )


def _methods(results: Results) -> Iterator[Statement]:
    if results.study.design.clustered:
        text = "One individual could have several {people}. Estimates are over {people}, and intervals over individuals."
        yield Statement(54, text, also_for=(*OF_A_TABLE, "mean_difference", "agreement_kappa"))


SECTION = SectionKind(
    "clusters", "Several {people} from one individual", _pieces, _methods, INTERVALS
)
