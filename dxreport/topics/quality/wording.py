"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Caution, Placed
from dxreport.analysis.results import Results, Wording
from dxreport.topics.pooling.analysis.robustness import is_high_risk

HIGH_RISK = Caution(
    "high-risk-of-bias",
    "Of the {total} {populations} judged, {count} {were} at high risk of bias in {where}.",
)


def cautions(results: Results) -> Iterator[Placed]:
    judged = results.census.count(
        table for table in results.tables if table.input_table and table.input_table.quality
    )
    if high := results.census.count(filter(is_high_risk, results.tables)):
        yield from HIGH_RISK.about(
            "at least one domain", count=high, total=judged, were="was" if high == 1 else "were"
        )


WORDING = Wording(cautions=cautions)
