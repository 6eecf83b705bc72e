"""This module gives the section on the quality of a review's studies."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation, Sentence, compose
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report.prose import Piece, introduce, state_facts
from dxreport.report.section import SectionKind, Statement
from dxreport.report.style import fill_in_nouns
from dxreport.study.design.names import identify_paper
from dxreport.study.model import QUADAS_DOMAINS, QualityDomain
from dxreport.topics.pooling.analysis.contrasts import leads_with_pooling
from dxreport.topics.pooling.analysis.robustness import quality_judgements
from dxreport.topics.quality import judgement_plots
from dxreport.topics.quality.judgement_plots import JudgedStudy
from dxreport.topics.quality.wording import judged_tables

WHITING = Citation(
    "Whiting et al.",
    2011,
    "Whiting PF, Rutjes AWS, Westwood ME, et al. QUADAS-2: a revised tool for the quality "
    "assessment of diagnostic accuracy studies. Ann Intern Med 2011;155:529–536.",
)


def _entries_for_study(tables: list[TableResult]) -> list[JudgedStudy]:
    """Return one entry for a study's tables or, if they were judged differently, one for each."""
    judgements = quality_judgements(tables[0])
    if any(quality_judgements(table) != judgements for table in tables):
        return [
            JudgedStudy(f"{table.names.population}, {table.names.test}", quality_judgements(table))
            for table in tables
        ]
    name = tables[0].names.population
    if any(table.names.population != name for table in tables):
        name = identify_paper(name, names_a_study=True)
    return [JudgedStudy(name, judgements)]


def _judged_studies(results: Results) -> list[JudgedStudy]:
    """Return the studies that were judged, each once unless its rows were judged differently."""
    tables = sorted(judged_tables(results), key=lambda table: results.populations[table.population])
    by_study: dict[str, list[TableResult]] = {}
    for table in tables:
        (study,) = results.census.sources([table])
        by_study.setdefault(study, []).append(table)

    entries = []
    for own_tables in by_study.values():
        entries += _entries_for_study(own_tables)
    return entries


def _domains_judged(studies: list[JudgedStudy]) -> list[QualityDomain]:
    """Return each domain in which a study was judged: those of bias, then of applicability."""
    domains: list[QualityDomain] = []
    for study in studies:
        domains.extend(study.judgements)
    return sorted(dict.fromkeys(domains), key=lambda domain: domain.is_applicability)


def _is_quadas(domains: list[QualityDomain]) -> bool:
    """Tell whether every one of the domains belongs to QUADAS-2."""
    return {domain.name for domain in domains} <= set(QUADAS_DOMAINS.values())


def _name_bias_domains(bias_domains: list[QualityDomain]) -> str:
    """Return words for all the domains of bias, such as "each of the 3 domains recorded".

    A tool may have domains that the file leaves out, so "every domain" is said only where all four
    of QUADAS-2 are there.
    """
    if {domain.name for domain in bias_domains} >= set(QUADAS_DOMAINS.values()):
        return "every domain"
    if len(bias_domains) == 1:
        return "the one domain recorded"
    return f"each of the {len(bias_domains)} domains recorded"


def _describe_low_risk(results: Results, domains: list[QualityDomain]) -> list[Sentence]:
    """State how many studies are at low risk of bias in all the domains, in all of their rows.

    There is no sentence if only applicability was judged.
    """
    bias_domains = [domain for domain in domains if not domain.is_applicability]
    if not bias_domains:
        return []
    judged = judged_tables(results)
    not_always_low = []
    for table in judged:
        judgements = quality_judgements(table)
        if any(judgements.get(domain) != "low" for domain in bias_domains):
            not_always_low.append(table)
    judged_count = results.census.count(judged)
    low_risk_count = judged_count - results.census.count(not_always_low)

    where = _name_bias_domains(bias_domains)
    template = f"Risk of bias was low in {where} for {{low}} of {{total}} {{populations}} judged."
    if len(bias_domains) > 1:
        template += " The domains were {names}."
    else:
        template += " That domain was {names}."
    names = [f"“{domain.name}”" for domain in bias_domains]
    return compose(template, low=low_risk_count, total=judged_count, names=names)


def _pieces(results: Results) -> list[Piece]:
    """Return the passage with the figures of the judgements, or nothing if there are none."""
    studies = _judged_studies(results)
    if not studies:
        return []
    domains = _domains_judged(studies)
    by_tool = ", by QUADAS-2" if _is_quadas(domains) else ""

    bar_chart = judgement_plots.plot_shares(studies, domains, by_tool)
    if len(studies) > results.census.count(judged_tables(results)):
        bar_chart.caption += fill_in_nouns(
            " A {population} whose rows were judged differently counts once for each row."
        )
    traffic_lights = []
    if results.plan.lists_tables:
        traffic_lights = judgement_plots.plot_traffic_lights(studies, domains, by_tool)
    exhibits = {"quality-summary": [bar_chart], "traffic-lights": traffic_lights}

    if facts := _describe_low_risk(results, domains):
        return state_facts(facts, exhibits)
    return introduce("The judgements are shown", exhibits)


def _statements(results: Results) -> Iterator[Statement]:
    """Cite QUADAS-2, if every domain that was judged is one of its own."""
    studies = _judged_studies(results)
    if studies and _is_quadas(_domains_judged(studies)):
        yield Statement("quadas", "Quality was judged with QUADAS-2 ({}).", (WHITING,))


SECTION = SectionKind(
    title="Quality of the {populations}",
    pieces=_pieces,
    methods=_statements,
    follows_summary=leads_with_pooling,
)
