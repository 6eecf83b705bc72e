"""This package words the results of pooling, with a module for each of the three analyses."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Placed
from dxreport.analysis.results import Results, Wording
from dxreport.topics.pooling.wording import contrasts, overall, robustness


def findings(results: Results) -> Iterator[Placed]:
    """State the primary test's pooled result, how it compares, and how it holds up to bias."""
    yield from overall.findings(results)
    yield from contrasts.findings(results)
    yield from robustness.findings(results)


def cautions(results: Results) -> Iterator[Placed]:
    """Warn of what limits the pooled results and their comparisons, and of funnel asymmetry."""
    yield from overall.cautions(results)
    yield from contrasts.cautions(results)
    yield from robustness.cautions(results)


WORDING = Wording(
    findings=findings, cautions=cautions, advice=contrasts.advice, is_about_whole_study=True
)
