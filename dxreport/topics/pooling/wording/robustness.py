"""This module words the checks of a pooled result: for risk of bias, and for funnel asymmetry."""

from dxreport.analysis.core.sentences import (
    Caution,
    Placed,
    as_findings,
    compose,
    named_or_counted,
    run_together,
)
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.study.problems import count_with_noun
from dxreport.topics.pooling.analysis.robustness import Robustness, is_high_risk, quality_judgements

# The whole of this caution is one or both of the two sentences below.
FUNNEL_ASYMMETRY = Caution("funnel-asymmetry", "{where}")
# Small studies with poor results are those that go unpublished, so only one direction fits
# publication bias.
SMALL_WERE_BETTER = (
    "For {tests}, smaller {populations} reported higher accuracy, as publication bias could cause."
)
SMALL_WERE_WORSE = "For {tests}, smaller {populations} reported lower accuracy."


def _count_high_risk(results: Results, summary: TableResult) -> str:
    """Count in words what is at high risk of bias, as tables if a study is only partly so."""
    dropped = [table for table in summary.parts if is_high_risk(table)]
    kept = [table for table in summary.parts if not is_high_risk(table)]
    partly_dropped_studies = results.census.sources(dropped) & results.census.sources(kept)
    if partly_dropped_studies:
        return count_with_noun(len(dropped), "table")
    return results.census.in_words(dropped)


def findings(results: Results) -> list[Placed]:
    """State the primary pooled result without the studies at high risk of bias, if it has any."""
    primary = results.pooled_primary
    if primary is None:
        return []
    unjudged = [table for table in primary.parts if not quality_judgements(table)]
    template = (
        "Without the {high_risk} at high risk of bias, {test} had "
        "a sensitivity of {sensitivity_ci} and a specificity of {specificity_ci}"
    )
    template += "; this includes {unjudged} not judged." if unjudged else "."
    sentences = compose(
        template,
        results.of(Robustness).by_test[primary.test].without_high_risk,
        high_risk=_count_high_risk(results, primary),
        unjudged=results.census.in_words(unjudged),
        test=primary.phrase,
    )
    return as_findings("without-high-risk", sentences)


def cautions(results: Results) -> list[Placed]:
    """Warn of each test whose funnel plot is asymmetric, and say in which direction."""
    better_when_small = []
    worse_when_small = []
    for checks in results.of(Robustness).by_test.values():
        if not checks.is_asymmetric:
            continue
        if checks.favours_small_studies:
            better_when_small.append(checks.summary.phrase)
        else:
            worse_when_small.append(checks.summary.phrase)

    sentences = []
    if better_when_small:
        sentences += compose(SMALL_WERE_BETTER, tests=named_or_counted(better_when_small, "tests"))
    if worse_when_small:
        sentences += compose(SMALL_WERE_WORSE, tests=named_or_counted(worse_when_small, "tests"))
    if not sentences:
        return []
    return FUNNEL_ASYMMETRY.about(run_together(sentences))
