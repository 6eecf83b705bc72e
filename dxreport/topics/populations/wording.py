"""TODO"""

from collections.abc import Iterator
from typing import Any

from dxreport.analysis.core.differences import MOST_PARTS
from dxreport.analysis.core.names import population_phrase, test_phrase
from dxreport.analysis.core.sentences import Multiple, Placed, Quote, Sentence, as_findings, compose
from dxreport.analysis.core.table import Comparison
from dxreport.analysis.results import Results, Wording
from dxreport.analysis.size import MOST_WITHOUT_MEDIAN
from dxreport.topics.populations.analysis import Populations

FACTORS = (
    "The ratio of the first MRS to the second was {mrs_ratio_ci}: a factor of {prevalence_factor_ci} came from "
    "prevalence, and {youden_factor_ci} from accuracy."
)


def _gap_in_auc(pair: Comparison) -> float:
    return abs(pair.first.point("auc") - pair.second.point("auc"))


def _shows_when_rounded(pair: Comparison) -> bool:
    """Tell whether a reader would see both gaps of a reversal."""
    least, most = sorted(table.point("mrs") for table in (pair.first, pair.second))
    return _gap_in_auc(pair) >= 0.01 and most > 1.05 * least


def _reversal(results: Results, pair: Comparison) -> list[Sentence]:
    """State that AUC and MRS rank a pair in opposite order."""
    first, second = pair.first, pair.second
    values: dict[str, Any] = {
        "first": first.phrase,
        "second": second.phrase,
        "area": results.plan.binary_auc_name,
    }
    for name in ("auc", "mrs", "prevalence"):
        values[f"first_{name}"] = Quote(name, first.values[name], interval=name == "mrs")
        values[f"second_{name}"] = Quote(name, second.values[name], interval=name == "mrs")
        values[f"{name}_times"] = Multiple(first.point(name) / second.point(name))
    values["there"] = population_phrase(results.study, first.population)
    changes_risk_more = first.point("mrs") > second.point("mrs")
    in_auc, in_mrs = ("lower", "{mrs_times} as much") if changes_risk_more else ("higher", "less")
    text = f"On the estimates, {{first}} had a {in_auc} {{area}} than {{second}} ({{first_auc}} against {{second_auc}}), "
    text += f"yet it changed risk {in_mrs}, with an MRS of {{first_mrs}} against {{second_mrs}}. "
    if first.point("prevalence") > second.point("prevalence") and "case-control" not in (
        first.design,
        second.design,
    ):
        text += "The condition was {prevalence_times} as common in {there} "
        text += "({first_prevalence} against {second_prevalence})."
    else:
        text += "These are at a prevalence of {first_prevalence} against {second_prevalence}."
    return compose(text, None, **values)


def _widest_reversal(populations: Populations, test: str) -> Comparison | None:
    """Choose the reversal with the widest gap in AUC, of those that involve this test if any do."""
    visible = [pair for pair in populations.cited if _shows_when_rounded(pair)]
    own = [pair for pair in visible if test in (pair.first.test, pair.second.test)]
    return max(own or visible, key=_gap_in_auc, default=None)


def _in_mrs(
    populations: Populations, results: Results, test: str, stated: Comparison | None
) -> list[Sentence]:
    """State a test's MRS in each of a few populations and, if they are two, the factors of its ratio.

    `stated` is the pair whose MRSs have just been given.
    """
    tables = [
        table
        for table in results.by_test[test]
        if table.estimate("mrs") and table.estimate("youden")
    ]
    if not 2 <= len(tables) <= MOST_PARTS:
        return []
    each = []
    for table in tables:
        each += compose(
            "{mrs_ci} in {place}",
            table.values,
            place=population_phrase(results.study, table.population),
        )
    found = compose(
        "The MRS of {test} was {each}.", test=test_phrase(results.study, test), each=each
    )
    for pair in populations.pairs if len(tables) == 2 else ():
        if pair.first is tables[0] and pair.second is tables[1]:
            return ([] if pair is stated else found) + compose(FACTORS, pair.values)
    return found


def findings(results: Results) -> Iterator[Placed]:
    """Compare populations by MRS. The studies of a review, or very many sites, are not compared in pairs."""
    populations = results.of(Populations)
    if (
        results.lead_table is None
        or results.plan.is_review
        or len(results.populations) > MOST_WITHOUT_MEDIAN
    ):
        return
    if reversal := _widest_reversal(populations, results.lead_table.test):
        yield from as_findings("rank-reversal", _reversal(results, reversal))
    yield from as_findings(
        "populations", _in_mrs(populations, results, results.lead_table.test, reversal)
    )


WORDING = Wording(findings=findings, is_about_whole_study=True)
