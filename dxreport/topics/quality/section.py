"""The quality of a review's studies, and the pooled result without those at high risk of bias."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation, Sentence, compose
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report.prose import Piece, introduce, state_facts
from dxreport.report.section import SectionKind, Statement
from dxreport.report.style import worded
from dxreport.study.design.names import identify_paper
from dxreport.study.model import QUADAS_DOMAINS, Judgement, QualityDomain
from dxreport.topics.pooling.analysis.contrasts import leads_with_pooling
from dxreport.topics.quality import judgement_plots

WHITING = Citation(
    "Whiting et al.",
    2011,
    "Whiting PF, Rutjes AWS, Westwood ME, et al. QUADAS-2: a revised tool for the quality assessment of diagnostic "
    "accuracy studies. Ann Intern Med 2011;155:529–536.",
)


def _judged(results: Results) -> judgement_plots.Judged:
    """Each study once, unless its rows were judged differently."""
    by_study: dict[str, list[tuple[TableResult, dict[QualityDomain, Judgement]]]] = {}
    for table in sorted(results.tables, key=lambda table: results.populations[table.population]):
        if table.input_table and table.input_table.quality:
            (study,) = results.census.sources([table])
            by_study.setdefault(study, []).append((table, table.input_table.quality))
    found: judgement_plots.Judged = []
    for own in by_study.values():
        names = [table.names.population for table, _ in own]
        if all(judgements == own[0][1] for _, judgements in own):
            found.append(
                (
                    names[0]
                    if len(set(names)) == 1
                    else identify_paper(names[0], names_a_study=True),
                    own[0][1],
                )
            )
        else:
            found += [
                (f"{table.names.population}, {table.names.test}", judgements)
                for table, judgements in own
            ]
    return found


def _domains(judged: judgement_plots.Judged) -> list[QualityDomain]:
    held = dict.fromkeys(domain for _, judgements in judged for domain in judgements)
    return sorted(held, key=lambda domain: domain.is_applicability)


def _is_quadas(domains: list[QualityDomain]) -> bool:
    return {domain.name for domain in domains} <= set(QUADAS_DOMAINS.values())


def _at_low_risk(results: Results, domains: list[QualityDomain]) -> list[Sentence]:
    """Count the studies that are at low risk throughout, in every one of their rows."""
    of_bias = [domain for domain in domains if not domain.is_applicability]
    judged = [
        (table, table.input_table.quality)
        for table in results.tables
        if table.input_table and table.input_table.quality
    ]
    others = [
        table
        for table, quality in judged
        if any(quality.get(domain) != "low" for domain in of_bias)
    ]
    total = results.census.count(table for table, _ in judged)
    # A tool may have domains that the file leaves out, so "every" is said only of the four of QUADAS-2.
    where = (
        "the one domain recorded"
        if len(of_bias) == 1
        else f"each of the {len(of_bias)} domains recorded"
    )
    if {domain.name for domain in of_bias} >= set(QUADAS_DOMAINS.values()):
        where = "every domain"
    text = f"Risk of bias was low in {where} for {{low}} of {{total}} {{populations}} judged."
    text += " The domains were {names}." if of_bias[1:] else " That domain was {names}."
    names = [f"“{domain.name}”" for domain in of_bias]
    return (
        compose(text, low=total - results.census.count(others), total=total, names=names)
        if of_bias
        else []
    )


def _pieces(results: Results) -> list[Piece]:
    if not (judged := _judged(results)):
        return []
    domains = _domains(judged)
    tool = ", by QUADAS-2" if _is_quadas(domains) else ""
    lights = (
        judgement_plots.traffic_lights(judged, domains, tool) if results.plan.lists_tables else []
    )
    exhibits = {
        "quality-summary": judgement_plots.summary(judged, domains, tool),
        "traffic-lights": lights,
    }
    if len(judged) > results.census.count(
        table for table in results.tables if table.input_table and table.input_table.quality
    ):
        for figure in exhibits["quality-summary"]:
            figure.caption += worded(
                " A {population} whose rows were judged differently counts once for each row."
            )
    return state_facts(_at_low_risk(results, domains), exhibits) or introduce(
        "The judgements are shown", exhibits
    )


def _methods(results: Results) -> Iterator[Statement]:
    if (judged := _judged(results)) and _is_quadas(_domains(judged)):
        yield Statement("quadas", "Quality was judged with QUADAS-2 ({}).", (WHITING,))


SECTION = SectionKind(
    title="Quality of the {populations}",
    pieces=_pieces,
    methods=_methods,
    follows_summary=leads_with_pooling,
)
