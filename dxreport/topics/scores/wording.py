"""This module words the findings, cautions and advice on scores and ROC curves."""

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
from dxreport.topics.scores.analysis.fixed_points import FixedPoints
from dxreport.topics.scores.analysis.scores import Scores

# Page one gives the areas of at most this many tests.
MOST_AREAS_STATED = 4

CUTOFF_FROM_DATA = Caution(
    "cutoff-from-data",
    "For {where}, the cut-off was chosen from these data, so accuracy is probably overestimated "
    "and needs testing in new data.{reach}",
    "If a cut-off was set in advance, give it as `positive_if`.",
)
AREA_BELOW_HALF = Caution(
    "score-direction",
    "The AUC is below 0.5 for {where}, with the direction of the score as it was stated.",
    "Check its `direction` or `positive_if`. A score is never reversed for you.",
    also_for_subgroup=True,
)


# Findings


def _state_areas(results: Results) -> list[Placed]:
    """State the ROC areas of the leading test and of the first few others in its population."""
    curves = results.of(RocCurves).tables
    with_curves = [table for table in results.lead_and_other_tests if table.key in curves]
    areas = []
    for table in with_curves[:MOST_AREAS_STATED]:
        area = {"roc_auc": curves[table.key].area}
        test = test_phrase(results.study, table.test)
        areas += compose("{roc_auc_ci} for {test}", area, test=test)

    lead = results.lead_table
    if not (areas and lead):
        return []
    text = "The area under the ROC curve (AUC){where} was {each}."
    sentences = compose(text, where=results.in_population(lead.population), each=areas)
    if lead.key in curves:
        return as_findings("roc-area", sentences)
    # The areas of other tests alone are no main result, and give way to any stated comparisons.
    if results.study.comparisons:
        return []
    return as_findings("roc-area", sentences, place="roc-area-of-other-tests")


def _state_first_fixed_point(results: Results) -> list[Placed]:
    """State what the leading test attains at the first level that was fixed for it, if any was."""
    points_by_table = results.of(FixedPoints).tables
    lead = results.lead_table
    if not (lead and lead.key in points_by_table):
        return []
    point = points_by_table[lead.key][0]
    fixed = point.fixed_measure
    free = point.free_measure
    text = f"At a {fixed} of at least {{at}}, {{test}} reached a {free} of {{{free}_ci}}."
    level = StatedNumber(fixed, point.level)
    sentences = compose(text, point.values_with_rule, at=level, test=lead.phrase)
    return as_findings("fixed-point", sentences)


def findings(results: Results) -> Iterator[Placed]:
    """State the areas under the ROC curves, and the leading test's accuracy at a fixed level."""
    yield from _state_areas(results)
    yield from _state_first_fixed_point(results)


# Cautions


def _also_flattered(results: Results) -> Sentence | str:
    """Return a sentence on the comparisons and combinations that rest on a cut-off from the data.

    Return "" if there are none.
    """
    combinations = dict.fromkeys(
        table.test
        for table in results.tables
        if table.origin == "combination" and table.cutoff_from_data
    )
    names = [test_phrase(results.study, test) for test in combinations][:MOST_NAMED]
    if any(pair.cutoff_from_data for pair in results.comparisons):
        names.insert(0, "comparisons with other tests")
    if not names:
        return ""
    return Sentence("", " The same holds for {reached}.", {"reached": names})


def cautions(results: Results) -> Iterator[Placed]:
    """Warn of a cut-off that was chosen from the data, and of an ROC area below 0.5."""
    scores = results.of(Scores).tables
    flattered = results.name_tables(lambda table: table.key in scores and table.cutoff_from_data)
    yield from CUTOFF_FROM_DATA.about(flattered, reach=_also_flattered(results))

    curves = results.of(RocCurves).tables
    backwards = {key for key, curve in curves.items() if curve.area.value < 0.5}
    yield from AREA_BELOW_HALF.about(results.name_tables(lambda table: table.key in backwards))


# Advice


def _no_curve_advice(results: Results, test: str, key: str, refusal: NotEstimable) -> Advice:
    """Return the advice that a key of this test has no effect, because the test has no curve."""
    message = f"`{key}` has no effect, as {quoted(test)} has no ROC curve: {refusal.reason}"
    return Advice(results.study.place_of("participants", "tests", test, key), message)


def _advice_on_scores(results: Results) -> Iterator[Advice]:
    """Point out `cutoffs` and `smooth` on a score that has an ROC curve in no population."""
    if not results.participants:
        return
    for test, tabulated in results.participants.scores.items():
        score_results = results.of(Scores).of_test(test)
        if not score_results or any(result.distribution for result in score_results):
            continue
        refusal = score_results[0].values["roc_auc"]
        assert isinstance(refusal, NotEstimable)
        if tabulated.score.listed_cutoffs:
            yield _no_curve_advice(results, test, "cutoffs", refusal)
        if tabulated.score.smooth:
            yield _no_curve_advice(results, test, "smooth", refusal)


def _advice_on_fixed_points(results: Results) -> Iterator[Advice]:
    """Point out a fixed level on a test that has an ROC curve in no population."""
    if not results.plan.has_reference:
        return
    points_by_table = results.of(FixedPoints).tables
    for test, tables in results.by_test.items():
        points = []
        for table in tables:
            points += points_by_table.get(table.key, [])
        if not points or any(point.rule for point in points):
            continue
        refusal = points[0].values["partial_auc"]
        assert isinstance(refusal, NotEstimable)
        yield _no_curve_advice(results, test, f"at_{points[0].fixed_measure}", refusal)


def advice(results: Results) -> Iterator[Advice]:
    """Point out each key that needs an ROC curve, where its test has none."""
    yield from _advice_on_scores(results)
    yield from _advice_on_fixed_points(results)


WORDING = Wording(findings=findings, cautions=cautions, advice=advice)
