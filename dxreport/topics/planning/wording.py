"""This module words the caution and the advice on the planned sample size."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Caution, Placed
from dxreport.analysis.results import Results, Wording
from dxreport.study.problems import Advice
from dxreport.topics.planning.analysis import Planning

BELOW_PLANNED_SIZE = Caution(
    "below-planned-size", "The analysis had fewer {people} {where} than were planned."
)


def cautions(results: Results) -> list[Placed]:
    """Caution if the study has fewer cases or non-cases than planned, even with its tables added.

    The planned total is not checked, since it is only a means to reach those two numbers.
    """
    planning = results.of(Planning)
    if not (planning.planned and planning.reached):
        return []
    words = results.plan.words
    short_groups = []
    for group, phrase in (("cases", words.cases), ("noncases", words.noncases)):
        reached = sum(by_group[group] for by_group in planning.reached)
        if reached < planning.planned.numbers.get(group, 0):
            short_groups.append(phrase)
    return BELOW_PLANNED_SIZE.about(short_groups)


def advice(results: Results) -> Iterator[Advice]:
    """Tell the author how to have the tables added up, if they were not for fear of an overlap."""
    if len(results.of(Planning).reached) > 1:
        message = (
            "the tables are not added up for `sample_size`. If nobody is in two, write "
            "`independent: true`"
        )
        yield Advice(results.study.place_of("sample_size"), message)


WORDING = Wording(cautions=cautions, advice=advice)
