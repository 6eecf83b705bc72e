"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Caution, Placed
from dxreport.analysis.results import Results, Wording
from dxreport.study.problems import Advice
from dxreport.topics.planning.analysis import Planning

SHORT = Caution("below-planned-size", "The analysis had fewer {people} {where} than were planned.")


def advice(results: Results) -> Iterator[Advice]:
    planning = results.of(Planning)
    if len(planning.reached) > 1:
        message = "the tables are not added up for `sample_size`. If nobody is in two, write `independent: true`"
        yield Advice(results.study.place_of("sample_size"), message)


def cautions(results: Results) -> list[Placed]:
    """Caution only if the study is short even with its tables added. The total is only a means to the rest."""
    planning = results.of(Planning)
    if not (planning.plan and planning.reached):
        return []
    short = []
    for group in ("cases", "noncases"):
        if sum(numbers[group] for numbers in planning.reached) < planning.plan.numbers.get(
            group, 0
        ):
            short.append(getattr(results.plan.words, group))
    return SHORT.about(short)


WORDING = Wording(cautions=cautions, advice=advice)
