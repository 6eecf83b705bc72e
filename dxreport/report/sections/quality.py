"""The quality of a review's studies, and the pooled result without those at high risk of bias."""

from collections import Counter
from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation, said
from dxreport.analysis.results import Results
from dxreport.report.figures import quality
from dxreport.report.prose import Piece, present
from dxreport.report.section import SectionKind, Statement
from dxreport.study.counts.covariates import QUADAS
from dxreport.study.model import Domain

WHITING = Citation(
    "Whiting et al.",
    2011,
    "Whiting PF, Rutjes AWS, Westwood ME, et al. QUADAS-2: a revised tool for the quality assessment of diagnostic "
    "accuracy studies. Ann Intern Med 2011;155:529–536.",
)


def _judged(results: Results) -> quality.Judged:
    """Each study once, unless its tests were judged differently."""
    found: quality.Judged = []
    for population in results.populations:
        own = [
            (table, table.given.quality)
            for table in results.by_population[population]
            if table.given and table.given.quality
        ]
        if all(judgements == own[0][1] for _, judgements in own):
            found += [(table.names.population, judgements) for table, judgements in own[:1]]
        else:
            found += [(f"{table.names.population}, {table.names.test}", judgements) for table, judgements in own]
    return found


def _domains(judged: quality.Judged) -> list[Domain]:
    held = dict.fromkeys(domain for _, judgements in judged for domain in judgements)
    return sorted(held, key=lambda domain: domain.of_applicability)


def _is_quadas(domains: list[Domain]) -> bool:
    return {domain.name for domain in domains} <= set(QUADAS.values())


def _pieces(results: Results) -> list[Piece]:
    if not (judged := _judged(results)):
        return []
    domains = _domains(judged)
    of_bias = [domain for domain in domains if not domain.of_applicability]
    low = sum(all(judgements.get(domain) == "low" for domain in of_bias) for _, judgements in judged)
    high = Counter(domain for _, judgements in judged for domain in of_bias if judgements.get(domain) == "high")
    # A tool may have domains that the file leaves out, so "every" is said only of the four of QUADAS-2.
    where = "the one domain recorded" if len(of_bias) == 1 else f"each of the {len(of_bias)} domains recorded"
    if {domain.name for domain in of_bias} >= set(QUADAS.values()):
        where = "every domain"
    text = f"Risk of bias was low in {where} for {{low}} of {{total}} "
    text += "{populations}." if len(judged) <= len(results.populations) else "assessments."
    result = said(text, low=low, total=len(judged)) if of_bias else []
    for domain, count in high.most_common(1):
        result += said("It was high most often for “{domain}”, in {count}.", domain=domain.name, count=count)
    tool = ", by QUADAS-2" if _is_quadas(domains) else ""
    lights = quality.traffic_lights(judged, domains, tool) if results.plan.listed else []
    exhibits = {"quality-summary": quality.summary(judged, domains, tool), "traffic-lights": lights}
    return present(result, exhibits, "Applicability was judged for each {population}")


def _methods(results: Results) -> Iterator[Statement]:
    if (judged := _judged(results)) and _is_quadas(_domains(judged)):
        yield Statement(195, "Quality was judged with QUADAS-2 ({}).", (WHITING,))


SECTION = SectionKind("quality", "Quality of the {populations}", _pieces, _methods)
