"""This module gives the passages that show how far a pooled result rests on particular studies."""

from dxreport.analysis.core.sentences import PValue, Sentence, compose
from dxreport.analysis.results import Results
from dxreport.report import naming, tables
from dxreport.report.document import Table
from dxreport.report.prose import Piece, for_appendix, introduce, state_facts
from dxreport.report.style import fill_in_nouns
from dxreport.report.tables import EstimateRow, tabulate_estimates
from dxreport.topics.pooling import funnel_plot
from dxreport.topics.pooling.analysis.estimates import SIDES
from dxreport.topics.pooling.analysis.robustness import Robustness, is_high_risk


def _high_risk_table(results: Results) -> list[Table]:
    """Return the table of pooled accuracy with and without any studies at high risk of bias."""
    lines = []
    for checks in results.of(Robustness).by_test.values():
        if not checks.without_high_risk:
            continue
        summary = checks.summary
        group = naming.test_heading(results, summary.names.test)
        kept = [table for table in summary.parts if not is_high_risk(table)]
        count_of_all = tables.count_cells(results.census.count(summary.parts))
        count_kept = tables.count_cells(results.census.count(kept))
        lines += [
            EstimateRow(["All", *count_of_all], summary.as_shown.values, group),
            EstimateRow(
                ["Without those at high risk", *count_kept], checks.without_high_risk, group
            ),
        ]
    caption = fill_in_nouns(
        "Pooled accuracy with and without the {populations} at high risk of bias in any domain."
    )
    return tabulate_estimates(
        results, caption, ["Included", fill_in_nouns("{Populations}")], SIDES, lines
    )


def _describe_asymmetry(results: Results) -> list[Sentence]:
    """State the p-value of Deeks' test for each pooled test, or nothing if none has one."""
    clauses = []
    for checks in results.of(Robustness).by_test.values():
        if slope := checks.funnel_slope:
            p_value = PValue("funnel_asymmetry", slope)
            clauses += compose("{p} for {test}", p=p_value, test=checks.summary.phrase)
    if not clauses:
        return []
    return compose("Deeks' test of asymmetry in the funnel plot gave {each}.", each=clauses)


def _leave_one_out_table(results: Results) -> list[Table]:
    """Return the table of pooled accuracy without each table in turn, if that was found."""
    lines = []
    for checks in results.of(Robustness).by_test.values():
        group = naming.test_heading(results, checks.summary.names.test)
        for population, values in checks.leave_one_out.items():
            population_name = results.by_population[population][0].names.population
            lines.append(EstimateRow([population_name], values, group))
    caption = "Pooled accuracy with each table left out in turn."
    return tabulate_estimates(results, caption, ["Left out"], SIDES, lines, inline=True)


def show_checks(results: Results) -> list[Piece]:
    """Return the passages on risk of bias, on funnel asymmetry and on single tables' influence."""
    high_risk = introduce(
        "The model is fitted without those at high risk of bias",
        {"robustness": _high_risk_table(results)},
    )
    asymmetry = state_facts(
        _describe_asymmetry(results), {"funnel-plot": funnel_plot.figures(results)}
    )
    influence = introduce(
        "The influence of single tables is shown", {"left-out": _leave_one_out_table(results)}
    )
    return [*high_risk, *asymmetry, *for_appendix(influence)]
