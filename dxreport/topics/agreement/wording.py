"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import (
    MOST_NAMED,
    Caution,
    Placed,
    as_findings,
    compose,
    named_or_counted,
)
from dxreport.analysis.results import Results, Wording
from dxreport.stats.estimate import Estimate
from dxreport.topics.agreement.analysis.pairs import PairwiseAgreement
from dxreport.topics.agreement.analysis.panels import PanelAgreement

ENOUGH_PAIRS = 100
KAPPA = " between {first} and {second}{where} was {agreement_kappa_ci}."


LOA = (
    "The mean difference, {first} minus {second}{where}, was {mean_difference_ci}, with limits of agreement "
    "{loa_lower} to {loa_upper}."
)


FEW_PAIRS = Caution(
    "agreement-interval",
    f"Kappa rests on fewer than {ENOUGH_PAIRS} pairs for {{where}}, so its interval may be too narrow.",
)


def _cautions_on_pairs(results: Results) -> list[Placed]:
    pairwise = results.of(PairwiseAgreement)
    few = [
        " against ".join(each.names)
        for each in pairwise.compared
        if each.weighted and each.pairs < ENOUGH_PAIRS
    ]
    return FEW_PAIRS.about(named_or_counted(list(dict.fromkeys(few)), "comparisons"))


def _findings_on_pairs(results: Results) -> Iterator[Placed]:
    """State the first few comparisons, those of the primary population first."""
    pairwise = results.of(PairwiseAgreement)
    place = "agreement" if results.tables else "agreement-as-main-result"
    primary = (
        results.lead_table.population if results.lead_table else results.study.primary.population
    )
    for each in sorted(pairwise.compared, key=lambda each: each.population != primary)[:MOST_NAMED]:
        where = results.in_population(each.population)
        first, second = (f"“{name}”" for name in each.names)
        if each.readings.scale != "continuous":
            text = ("Unweighted kappa" if each.weighted else "Kappa") + KAPPA
            yield from as_findings(
                "kappa",
                compose(text, each.values, first=first, second=second, where=where),
                place=place,
            )
            continue
        yield from as_findings(
            "limits-of-agreement",
            compose(LOA, each.values, first=first, second=second, where=where),
            place=place,
        )
        if not results.tables:
            yield from as_findings(
                "concordance",
                compose("Their concordance correlation was {ccc_ci}.", each.values),
                place=place,
            )
    if len(pairwise.compared) > MOST_NAMED:
        text = "In all, we made {count} comparisons between two readings."
        yield from as_findings(
            "further-readings", compose(text, count=len(pairwise.compared)), place=place
        )


FEW = 10  # on whom the readings differ


FEW_DISAGREEMENTS = Caution(
    "few-disagreements",
    (
        f"The readings of {{where}} differed for fewer than {FEW} {{people}}, so the interval of Fleiss' kappa may be too "
        "narrow."
    ),
)


def _cautions_on_panels(results: Results) -> list[Placed]:
    panels = results.of(PanelAgreement)
    bounded = [
        panel
        for panel in panels.panels
        if isinstance(panel.kappa, Estimate) and panel.kappa.interval
    ]
    few = [header for panel in bounded if panel.disagreed < FEW for header in panel.columns]
    few = [f"“{results.study.column(header).name}”" for header in few]
    return FEW_DISAGREEMENTS.about(named_or_counted(list(dict.fromkeys(few)), "columns"))


def _findings_on_panels(results: Results) -> list[Placed]:
    """State the first panel, in the primary population if it has one."""
    panels = results.of(PanelAgreement)
    primary = (
        results.lead_table.population if results.lead_table else results.study.primary.population
    )
    if not panels.panels:
        return []
    panel = min(panels.panels, key=lambda panel: panel.population != primary)
    text = "Among {count} readings{where}, Fleiss' kappa was {fleiss_kappa_ci}."
    place = "fleiss-kappa" if results.tables else "fleiss-kappa-as-main-result"
    where = results.in_population(panel.population)
    return as_findings(
        "fleiss-kappa",
        compose(text, {"fleiss_kappa": panel.kappa}, count=len(panel.columns), where=where),
        place=place,
    )


def findings(results: Results) -> Iterator[Placed]:
    yield from _findings_on_pairs(results)
    yield from _findings_on_panels(results)


def cautions(results: Results) -> Iterator[Placed]:
    yield from _cautions_on_pairs(results)
    yield from _cautions_on_panels(results)


WORDING = Wording(findings=findings, cautions=cautions)
