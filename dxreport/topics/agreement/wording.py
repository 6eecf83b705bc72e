"""This module words the findings and the cautions on the agreement between readings."""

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
from dxreport.topics.agreement.analysis.pairs import ComparedReadings, PairwiseAgreement
from dxreport.topics.agreement.analysis.panels import PanelAgreement

ENOUGH_PAIRS = 100  # for the large-sample interval of the kappa of ordinal readings
ENOUGH_DISAGREEMENTS = 10  # people whose readings differ, for the interval of Fleiss' kappa

KAPPA_FINDING_ENDING = " between {first} and {second}{where} was {agreement_kappa_ci}."
LIMITS_OF_AGREEMENT_FINDING = (
    "The mean difference, {first} minus {second}{where}, was {mean_difference_ci}, with limits of "
    "agreement {loa_lower} to {loa_upper}."
)

FEW_PAIRS = Caution(
    "agreement-interval",
    f"Kappa rests on fewer than {ENOUGH_PAIRS} pairs for {{where}}, so its interval may be too "
    "narrow.",
)
FEW_DISAGREEMENTS = Caution(
    "few-disagreements",
    f"The readings of {{where}} differed for fewer than {ENOUGH_DISAGREEMENTS} {{people}}, so the "
    "interval of Fleiss' kappa may be too narrow.",
)


def _primary_population(results: Results) -> str | None:
    """Return the lead table's population, or else the authors' choice, or None if neither."""
    if results.lead_table:
        return results.lead_table.population
    return results.study.primary.population


def _findings_on_one_pair(results: Results, pair: ComparedReadings, place: str) -> Iterator[Placed]:
    """State two readings' unweighted kappa, or their mean difference and limits of agreement.

    Continuous readings also get their concordance correlation if the study has no 2×2 tables.
    `place` is where these stand in the order of findings.
    """
    where = results.in_population(pair.population)
    first, second = (f"“{name}”" for name in pair.names)
    if pair.readings.scale != "continuous":
        subject = "Unweighted kappa" if pair.weighted_kappas else "Kappa"
        template = subject + KAPPA_FINDING_ENDING
        kappa = compose(template, pair.values, first=first, second=second, where=where)
        yield from as_findings("kappa", kappa, place=place)
        return

    template = LIMITS_OF_AGREEMENT_FINDING
    limits = compose(template, pair.values, first=first, second=second, where=where)
    yield from as_findings("limits-of-agreement", limits, place=place)
    if not results.tables:
        concordance = compose("Their concordance correlation was {ccc_ci}.", pair.values)
        yield from as_findings("concordance", concordance, place=place)


def _findings_on_pairs(results: Results) -> Iterator[Placed]:
    """State the first few comparisons, the primary population's first, and count them if many."""
    compared = results.of(PairwiseAgreement).compared
    place = "agreement" if results.tables else "agreement-as-main-result"
    primary = _primary_population(results)
    primary_first = sorted(compared, key=lambda pair: pair.population != primary)
    for pair in primary_first[:MOST_NAMED]:
        yield from _findings_on_one_pair(results, pair, place)
    if len(compared) > MOST_NAMED:
        template = "In all, we made {count} comparisons between two readings."
        total = compose(template, count=len(compared))
        yield from as_findings("further-readings", total, place=place)


def _findings_on_panels(results: Results) -> list[Placed]:
    """State Fleiss' kappa for the first panel, in the primary population if that has one."""
    panels = results.of(PanelAgreement).panels
    if not panels:
        return []
    primary = _primary_population(results)
    panel = next((panel for panel in panels if panel.population == primary), panels[0])
    sentences = compose(
        "Among {count} readings{where}, Fleiss' kappa was {fleiss_kappa_ci}.",
        {"fleiss_kappa": panel.kappa},
        count=len(panel.columns),
        where=results.in_population(panel.population),
    )
    place = "fleiss-kappa" if results.tables else "fleiss-kappa-as-main-result"
    return as_findings("fleiss-kappa", sentences, place=place)


def findings(results: Results) -> Iterator[Placed]:
    """State the agreement of the first few pairs of readings, and that of one panel."""
    yield from _findings_on_pairs(results)
    yield from _findings_on_panels(results)


def _caution_on_few_pairs(results: Results) -> list[Placed]:
    """Caution if any comparison of ordinal readings rests on few pairs."""
    names = []
    for pair in results.of(PairwiseAgreement).compared:
        if pair.weighted_kappas and pair.pair_count < ENOUGH_PAIRS:
            names.append(" against ".join(pair.names))
    distinct_names = list(dict.fromkeys(names))
    return FEW_PAIRS.about(named_or_counted(distinct_names, "comparisons"))


def _caution_on_few_disagreements(results: Results) -> list[Placed]:
    """Caution if the interval of any Fleiss' kappa rests on few people whose readings differ."""
    names = []
    for panel in results.of(PanelAgreement).panels:
        has_interval = isinstance(panel.kappa, Estimate) and panel.kappa.interval is not None
        if has_interval and panel.disagreement_count < ENOUGH_DISAGREEMENTS:
            names += [f"“{results.study.column(header).name}”" for header in panel.columns]
    distinct_names = list(dict.fromkeys(names))
    return FEW_DISAGREEMENTS.about(named_or_counted(distinct_names, "columns"))


def cautions(results: Results) -> Iterator[Placed]:
    """Caution where a weighted kappa, or Fleiss', rests on too few for its interval to hold."""
    yield from _caution_on_few_pairs(results)
    yield from _caution_on_few_disagreements(results)


WORDING = Wording(findings=findings, cautions=cautions)
