"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import (
    MOST_NAMED,
    Caution,
    Placed,
    Sentence,
    StatedNumber,
    as_findings,
    compose,
)
from dxreport.analysis.results import Results, Wording
from dxreport.stats.estimate import NotEstimable
from dxreport.study.problems import Advice, quoted
from dxreport.topics.scores.analysis.curves import RocCurves
from dxreport.topics.scores.analysis.fixed_points import OTHER, FixedPoints
from dxreport.topics.scores.analysis.scores import Scores

CUTOFF_FROM_DATA = Caution(
    "cutoff-from-data",
    (
        "For {where}, the cut-off was chosen from these data, so accuracy is probably overestimated and needs testing in "
        "new data.{reach}"
    ),
    "If a cut-off was set in advance, give it as `positive_if`.",
)


def _advice_on_scores(results: Results) -> Iterator[Advice]:
    scores = results.of(Scores)
    for test, cut in results.participants.scores.items() if results.participants else ():
        own = [scored for (name, _), scored in scores.tables.items() if name == test]
        if not own or any(scored.distribution for scored in own):
            continue
        area = own[0].values["roc_auc"]
        assert isinstance(area, NotEstimable)
        for key, is_given in (
            ("cutoffs", cut.score.listed_cutoffs),
            ("smooth", cut.score.smooth),
        ):
            if is_given:
                message = (
                    f"`{key}` has no effect, as {quoted(test)} has no ROC curve: {area.reason}"
                )
                yield Advice(results.study.place_of("participants", "tests", test, key), message)


def _cautions_on_scores(results: Results) -> list[Placed]:
    scores = results.of(Scores)
    combined = [
        table.test
        for table in results.tables
        if table.origin == "combination" and table.cutoff_from_data
    ]
    reached = [test_phrase(results.study, test) for test in dict.fromkeys(combined)][:MOST_NAMED]
    if any(pair.cutoff_from_data for pair in results.comparisons):
        reached.insert(0, "comparisons with other tests")
    return CUTOFF_FROM_DATA.about(
        results.name_tables(lambda table: table.key in scores.tables and table.cutoff_from_data),
        reach=Sentence("", " The same holds for {reached}.", {"reached": reached})
        if reached
        else "",
    )


MOST_AREAS = 4  # in a finding


SCORE_DIRECTION = Caution(
    "score-direction",
    "The AUC is below 0.5 for {where}, with the direction of the score as it was stated.",
    "Check its `direction` or `positive_if`. A score is never reversed for you.",
    also_for_subgroup=True,
)


def _cautions_on_curves(results: Results) -> Iterator[Placed]:
    curves = results.of(RocCurves)
    backwards = {key for key, curve in curves.tables.items() if curve.area.value < 0.5}
    yield from SCORE_DIRECTION.about(results.name_tables(lambda table: table.key in backwards))


def _findings_on_curves(results: Results) -> list[Placed]:
    """State the areas of the leading test and of the first few others in its population."""
    curves = results.of(RocCurves)
    each = []
    for table in [table for table in results.lead_and_other_tests if table.key in curves.tables][
        :MOST_AREAS
    ]:
        area = {"roc_auc": curves.tables[table.key].area}
        each += compose(
            "{roc_auc_ci} for {test}", area, test=test_phrase(results.study, table.test)
        )
    if not (each and results.lead_table):
        return []
    text = "The area under the ROC curve (AUC){where} was {each}."
    place = (
        "roc-area" if results.lead_table.key in curves.tables else "roc-area-of-other-tests"
    )  # the areas of other tests alone are no main result
    return as_findings(
        "roc-area",
        compose(text, where=results.in_population(results.lead_table.population), each=each),
        place=place,
    )


def _advice_on_fixed_points(results: Results) -> Iterator[Advice]:
    fixed_points = results.of(FixedPoints)
    for test, tables in results.by_test.items() if results.plan.has_reference else ():
        points = [point for table in tables for point in fixed_points.tables.get(table.key, ())]
        if points and not any(point.rule for point in points):
            key, refusal = f"at_{points[0].side}", points[0].values["partial_auc"]
            assert isinstance(refusal, NotEstimable)
            message = f"`{key}` has no effect, as {quoted(test)} has no ROC curve: {refusal.reason}"
            yield Advice(results.study.place_of("participants", "tests", test, key), message)


def _findings_on_fixed_points(results: Results) -> list[Placed]:
    """State the leading test at the first level that was fixed."""
    fixed_points = results.of(FixedPoints)
    if not (results.lead_table and results.lead_table.key in fixed_points.tables):
        return []
    side, at, values, _ = fixed_points.tables[results.lead_table.key][0]
    text = (
        f"At a {side} of at least {{at}}, {{test}} reached a {OTHER[side]} of {{{OTHER[side]}_ci}}."
    )
    return as_findings(
        "fixed-point",
        compose(text, values, at=StatedNumber(side, at), test=results.lead_table.phrase),
    )


def cautions(results: Results) -> Iterator[Placed]:
    yield from _cautions_on_scores(results)
    yield from _cautions_on_curves(results)


def advice(results: Results) -> Iterator[Advice]:
    yield from _advice_on_scores(results)
    yield from _advice_on_fixed_points(results)


def findings(results: Results) -> Iterator[Placed]:
    yield from _findings_on_curves(results)
    yield from _findings_on_fixed_points(results)


WORDING = Wording(findings=findings, cautions=cautions, advice=advice)
