"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import (
    Caution,
    Placed,
    Sentence,
    as_findings,
    compose,
    named_or_counted,
)
from dxreport.analysis.results import Results, Wording
from dxreport.topics.surveys.analysis import Surveys

CLIPPED = Caution(
    "prevalence-clipped",
    (
        "The corrected prevalence in {where} fell outside 0 to 100% and was clipped: the test's sensitivity or specificity "
        "may not hold there."
    ),
)


def cautions(results: Results) -> list[Placed]:
    surveys = results.of(Surveys)
    return CLIPPED.about(
        named_or_counted([each.survey.name for each in surveys.surveys if each.clipped], "surveys")
    )


def _in_words(surveys: Surveys) -> Iterator[Sentence]:
    text = (
        "In the survey “{name}”, {positivity} tested positive; corrected for the test's errors, prevalence was "
        "{true_prevalence_ci}."
    )
    for each in surveys.surveys[:2]:
        yield from compose(text, each.values, name=each.survey.name)


def findings(results: Results) -> list[Placed]:
    surveys = results.of(Surveys)
    return as_findings("survey", list(_in_words(surveys)))


WORDING = Wording(findings=findings, cautions=cautions, is_about_whole_study=True)
