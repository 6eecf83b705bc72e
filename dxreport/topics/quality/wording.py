"""This module warns of the studies in a review that are at high risk of bias."""

from dxreport.analysis.core.sentences import Caution, Placed
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results, Wording
from dxreport.topics.pooling.analysis.robustness import is_high_risk, quality_judgements

HIGH_RISK_OF_BIAS = Caution(
    "high-risk-of-bias",
    "Of the {total} {populations} judged, {count} {were} at high risk of bias in {where}.",
)


def judged_tables(results: Results) -> list[TableResult]:
    """Return the tables whose quality was judged in at least one domain."""
    return [table for table in results.tables if quality_judgements(table)]


def cautions(results: Results) -> list[Placed]:
    """Say how many of the studies judged are at high risk of bias, if any are."""
    judged = judged_tables(results)
    high_risk_count = results.census.count(table for table in judged if is_high_risk(table))
    if not high_risk_count:
        return []
    verb = "was" if high_risk_count == 1 else "were"
    return HIGH_RISK_OF_BIAS.about(
        "at least one domain", count=high_risk_count, total=results.census.count(judged), were=verb
    )


WORDING = Wording(cautions=cautions)
