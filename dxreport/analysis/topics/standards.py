"""What a reader must know of the reference standards: that one holds an index test, or that there are several."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Caution, Ranked
from dxreport.analysis.results import Results, Topic

INCORPORATION = Caution(
    135,
    "incorporation",
    "For {where}, the test's own result is part of the reference standard, so the two agree in part by definition and "
    "accuracy is overestimated.",
)
DIFFERENT_REFERENCES = Caution(
    196,
    "different-references",
    "The tests in {where} have several reference standards, and tests with different ones are not compared.",
)


class Standards(Topic):
    def cautions(self, results: Results) -> Iterator[Ranked]:
        if people := results.study.people:
            incorporated = people.incorporated
            yield from INCORPORATION.about(
                results.where(
                    lambda table: (
                        table.people and any(t.test in incorporated for t in (table, *table.parts))
                    )
                )
            )
        if not results.plan.one_standard:
            yield from DIFFERENT_REFERENCES.about("this study")
