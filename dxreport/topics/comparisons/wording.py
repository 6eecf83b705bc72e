"""This module states on page one each comparison that the authors ask for, with its verdicts."""

from collections.abc import Iterator
from typing import Any

from dxreport.analysis.core.contrasts import SELECTED
from dxreport.analysis.core.differences import describe_difference
from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import (
    LimitNearMargin,
    Placed,
    Sentence,
    StatedNumber,
    as_findings,
    compose,
)
from dxreport.analysis.results import Results, Wording
from dxreport.study.spec.questions import COMPARED_AS_RATIOS
from dxreport.study.spec.schema import POOLED
from dxreport.topics.comparisons.analysis.answers import Answer, StatedComparisons, Verdict
from dxreport.topics.comparisons.analysis.contrasts import CONTRAST_OF, Basis
from dxreport.topics.comparisons.analysis.sides import phrase_with_population, results_holding
from dxreport.topics.latent.wording import NOTE_ON_POSTERIOR_MEDIANS
from dxreport.topics.pooling.wording.contrasts import JOINT_MODEL_CAVEAT

PLACE = "stated-comparisons"
# Each measure as a sentence names it.
MEASURE_NAMES = {
    "sensitivity": "sensitivity",
    "specificity": "specificity",
    "accuracy": "overall accuracy",
    "ppv": "positive predictive value",
    "npv": "negative predictive value",
    "roc_auc": "AUC",
    "mrs": "MRS",
}
# The words that follow the two sides. Groups with nobody in common need none.
BASIS_WORDS = {
    Basis.PAIRED: ", among those with both results",
    Basis.SEPARATE: ", from separate tables",
    Basis.OVERLAPPING: ", which may have {people} in common",
    Basis.LATENT: ", by the model",
    Basis.POOLED: ", in one model of both",
}
CAVEATS = {Basis.LATENT: NOTE_ON_POSTERIOR_MEDIANS, Basis.POOLED: JOINT_MODEL_CAVEAT}
# A limit that is this close to minus its margin may be rounded to it, or even past it.
NEAR_MARGIN = 0.005


def _name_sides(results: Results, answer: Answer) -> dict[str, Any]:
    """Return the words for the `first` side, the `second`, and `where` if they share a place."""
    first = answer.pair.first
    second = answer.pair.second
    if first.population != second.population:
        return {
            "first": phrase_with_population(results, first),
            "second": phrase_with_population(results, second),
            "where": "",
        }
    where = ""
    if first.population != POOLED:
        where = results_holding(results, first).in_population(first.population)
    return {
        "first": test_phrase(results.study, first.test),
        "second": test_phrase(results.study, second.test),
        "where": where,
    }


def _describe_contrasts(results: Results, answer: Answer) -> list[Sentence]:
    """State a pair's differences and then its ratios, each in the order in which it was asked."""
    differences = []
    ratios = []
    for measure in answer.measures:
        name = MEASURE_NAMES[measure]
        contrast = CONTRAST_OF[measure]
        if measure in COMPARED_AS_RATIOS:
            ratios += compose(f"{{{contrast}_ci}} for {name}", answer.pair.values)
        else:
            differences += describe_difference(answer.pair.values, contrast, name)
    if "mrs" in answer.measures:
        ratios += compose("{mrs_ratio_ci} for MRS", answer.pair.values)

    sides = _name_sides(results, answer)
    basis = BASIS_WORDS.get(answer.basis, "")
    if not differences:
        text = f"For {{first}} over {{second}}{{where}}{basis}, the ratio was {{ratios}}."
        return compose(text, ratios=ratios, **sides)
    text = f"For {{first}} minus {{second}}{{where}}{basis}, the difference was {{differences}}."
    if ratios:
        text += " The ratio of the first to the second was {ratios}."
    return compose(text, differences=differences, ratios=ratios, **sides)


def _describe_verdict(measures: list[str], verdict: Verdict) -> list[Sentence]:
    """Say whether non-inferiority was shown for these measures, which share this verdict."""
    contrast = CONTRAST_OF[measures[0]]
    outcome = "shown" if verdict.is_shown else "not shown"
    text = f"For {{measures}}, non-inferiority was {outcome} at a margin of {{margin}}"
    text += ", the lower limit being {limit}." if _is_close(verdict) else "."
    return compose(
        text,
        measures=[MEASURE_NAMES[measure] for measure in measures],
        margin=StatedNumber(contrast, verdict.margin),
        limit=LimitNearMargin(contrast, verdict.lower_limit, -verdict.margin),
    )


def _is_close(verdict: Verdict) -> bool:
    """Tell whether a reader might not see from the rounded limit why the verdict is as it is."""
    return abs(verdict.lower_limit + verdict.margin) <= NEAR_MARGIN


def _describe_verdicts(answer: Answer) -> list[Sentence]:
    """State the verdicts. Measures with one outcome, one margin and one scale share a sentence."""
    measures_by_wording: dict[object, list[str]] = {}
    for measure, verdict in answer.verdicts.items():
        wording: object = verdict.is_shown, verdict.margin
        if measure == "roc_auc" or _is_close(verdict):
            wording = measure
        measures_by_wording.setdefault(wording, []).append(measure)

    sentences = []
    for measures in measures_by_wording.values():
        sentences += _describe_verdict(measures, answer.verdicts[measures[0]])
    return sentences


def _describe_unfairness(results: Results, answer: Answer) -> list[Sentence]:
    """Say what in the design favours one test, since the comparison is given even so."""
    pair = answer.pair
    sentences = []
    if pair.is_of_selected_group and answer.basis is Basis.PAIRED:
        sentences += compose(f"{SELECTED.capitalize()}.")
    if pair.cutoff_from_data and answer.measures != ["roc_auc"]:
        flattered = [table.test for table in (pair.first, pair.second) if table.cutoff_from_data]
        sentences += compose(
            "Choosing a cut-off from these data flatters {tests} in this comparison.",
            tests=[test_phrase(results.study, test) for test in flattered],
        )
    return sentences


def _finding_code(answer: Answer) -> str:
    """Return the code of a comparison's findings. A pooled one's calls for pooling's methods."""
    if answer.basis is not Basis.POOLED:
        return "comparison"
    is_of_two_tests = answer.pair.first.test != answer.pair.second.test
    return "pooled-tests" if is_of_two_tests else "pooled-subgroups"


def findings(results: Results) -> Iterator[Placed]:
    """State each comparison in the authors' order, and then what qualifies any model's."""
    answers = results.of(StatedComparisons).answers
    for answer in answers:
        yield from as_findings(
            _finding_code(answer), _describe_contrasts(results, answer), place=PLACE
        )
        yield from as_findings("non-inferiority", _describe_verdicts(answer), place=PLACE)
        yield from as_findings("comparison", _describe_unfairness(results, answer), place=PLACE)
    for basis, caveat in CAVEATS.items():
        if any(answer.basis is basis for answer in answers):
            yield from as_findings("comparison", compose(caveat), place=PLACE)


WORDING = Wording(findings=findings, is_about_whole_study=True)
