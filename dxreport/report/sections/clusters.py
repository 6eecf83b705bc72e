"""Several units from one person: both numbers, and the design effect."""

from collections.abc import Iterator

import numpy as np

from dxreport.analysis.core.sentences import Citation, Quote, Sentence
from dxreport.analysis.core.table import estimate_in
from dxreport.analysis.results import Results
from dxreport.analysis.topics.clusters import Clusters
from dxreport.report import naming, numbers, tables
from dxreport.report.document import Cell
from dxreport.report.prose import Piece, present
from dxreport.report.section import SectionKind, Statement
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
INTERVALS = {
    Method.KORN_GRAUBARD: Statement(
        370, "Proportions have exact intervals on the effective sample size ({}).", (KORN,)
    ),
    Method.CLUSTERED_PAIRS: Statement(
        371,
        "Paired differences have the t interval of the ratio estimator, and the test of {:narrative}.",
        (OBUCHOWSKI_PAIRS,),
    ),
    Method.CLUSTERED_PAIRS_TANGO: Statement(
        372,
        "Where few individuals had discordant results, or it was the narrower, it took in that of {:narrative}.",
        (TANGO,),
    ),
    Method.OBUCHOWSKI: Statement(373, "The variance of {:narrative} was used for {measures}.", (OBUCHOWSKI_AREA,)),
    Method.OBUCHOWSKI_NEWCOMBE: Statement(
        374, "Where an area rested on few individuals, its interval took in that of {:narrative}.", (NEWCOMBE_AREA,)
    ),
    Method.PEOPLE: Statement(
        375,
        f"For {{measures}}, whole individuals were resampled {DRAWS:,} times, with expanded percentiles ({{}}).",
        (HESTERBERG,),
        random=True,
    ),
    Method.PEOPLE_JEFFREYS: Statement(
        376,
        f"Where fewer than {SPARSE_BELOW} of them were in a cell, the limits also took in those of a Bayesian "
        "bootstrap with half an individual added to each cell.",
    ),
    Method.CLUSTERED_MEAN: Statement(377, "The mean difference has the t interval of the ratio estimator."),
    Method.JACKKNIFE: Statement(
        378, "Individuals were left out in turn (the jackknife), on a log or Fisher's scale, for {measures}."
    ),
}


def _result(results: Results, topic: Clusters) -> Sentence:
    person = results.study.people.person if results.study.people else ()
    individuals = numbers.plural(int(np.max(person)) + 1, "individual")
    sizes = {"units": numbers.plural(len(person), "person"), "individuals": individuals}
    text = "The data held {units} from {individuals}."
    effects = [estimate_in(side, "design_effect") for each in topic.tables.values() for side in each.sides.values()]
    ordered = sorted(filter(None, effects), key=lambda effect: effect.value)
    if not ordered:
        return Sentence("", text, sizes)
    ends = {"least": Quote("design_effect", ordered[0]), "most": Quote("design_effect", ordered[-1])}
    span = "was {most}" if len(ordered) == 1 else "ran from {least} to {most}"
    return Sentence("", f"{text} The design effect {span}, and the intervals allow for it.", sizes | ends)


def _pieces(results: Results) -> list[Piece]:
    topic, notes, rows = results.topic(Clusters), tables.Notes(results), []
    if not topic.tables:
        return []
    head, entries = naming.arranged(results, [table for table in results.tables if table.key in topic.tables])
    held = [side for side, name in enumerate(("cases", "noncases")) if any(e.table.fewest(name) for e in entries)]
    for group, label, table in entries[: tables.MOST_LINES]:
        cells, sides = [Cell(label)], list(topic.tables[table.key].sides.values())
        for side in held:
            cells += tables.counts(table.fewest(("cases", "noncases")[side]))
            cells += [notes.cell(name, value) for name, value in sides[side].items()]
        rows.append((group, cells))
    heads = [[Cell(""), *(Cell(results.plan.words.groups[side], span=3) for side in held)]]
    heads += tables.header(head, *[worded("{People}"), "Individuals", "Design effect"] * len(held))
    caption = worded("{People}, the individuals whom they came from, and the design effect.")
    exhibit = notes.table(caption, heads, tables.grouped_rows(rows), [worded(MEANING), tables.cut_short(len(entries))])
    return present([_result(results, topic)], {"design-effect": [exhibit]})


def _methods(results: Results) -> Iterator[Statement]:
    if results.study.design.clustered:
        text = (
            "One individual could have several {people}. Estimates are over {people}, and intervals over individuals."
        )
        yield Statement(104, text, also_for=(*OF_A_TABLE, "mean_difference", "agreement_kappa"))


SECTION = SectionKind("clusters", "Several {people} from one individual", _pieces, _methods, INTERVALS)
