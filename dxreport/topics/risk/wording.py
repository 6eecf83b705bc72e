"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Placed, Sentence, as_findings, compose
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results, Wording
from dxreport.topics.accuracy.wording import leads_with_medians, state_medians

OF_RISK = {"prevalence": "prevalence", "mrs": "MRS (mean risk stratification)"}


def _risks(table: TableResult) -> list[Sentence]:
    before = "an assumed risk" if table.design == "case-control" else "a risk"
    text = f"With {{test}}, {before} of {{prevalence}} before testing became "
    text += "{ppv} after a positive result and {cnpv} after a negative."
    return compose(text, table.values, test=table.phrase) if table.estimate("youden") else []


def _stratification(table: TableResult) -> list[Sentence]:
    mrs = table.estimate("mrs")
    if not (mrs and table.estimate("youden")):
        return []
    text = "Mean risk stratification (MRS), the average change in risk, was {mrs_ci}, of a possible {max_mrs}."
    if mrs.value > 0 and (mrs.interval is None or mrs.excludes(0)):
        text += " The number needed to test, to find one more case than chance would, was {nntest}."
    return compose(text, table.values)


def findings(results: Results) -> Iterator[Placed]:
    primary = results.plan.primary
    if results.lead_table and results.plan.has_reference:
        yield from as_findings("risk", _risks(results.lead_table))
        yield from as_findings("mrs", _stratification(results.lead_table))
    elif primary and leads_with_medians(results):
        yield from as_findings("spread-mrs", state_medians(results, primary.test, OF_RISK))


WORDING = Wording(findings=findings)
