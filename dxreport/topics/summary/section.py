"""This module lays out page one, as a structured abstract with the table of main results."""

from collections.abc import Iterable

from dxreport.analysis.core.sentences import Quote, QuotedLimits, Sentence
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.prose import Passage, Piece, introduce, page_one_paragraph, paragraph
from dxreport.report.section import SectionKind
from dxreport.stats.estimate import Estimate
from dxreport.topics import order
from dxreport.topics.pooling.analysis.contrasts import leads_with_pooling
from dxreport.topics.summary.main_table import MAIN_RESULTS, main_table, shows_medians
from dxreport.topics.summary.overview import describe_study

# Page one states up to this many cautions, and leaves the rest to the methods.
MOST_LIMITATIONS = 4


def _printed_findings(results: Results, *paragraphs: str) -> list[Sentence]:
    """Return the findings of these paragraphs, or of all, less any that the authors replace."""
    findings = []
    for name in paragraphs or results.abstract:
        if not results.study.report.replaces(name):
            findings += results.abstract.get(name, [])
    return findings


def _quotes_in(sentences: Iterable[Sentence]) -> list[Quote | QuotedLimits]:
    """Return every estimate, and every pair of limits, that these sentences quote."""
    quotes = []
    for sentence in sentences:
        quotes += [part for part in sentence.parts() if isinstance(part, Quote | QuotedLimits)]
    return quotes


def _define_terms(results: Results) -> str:
    """Define MRS and the AUC if a finding uses them before they are explained, or return "".

    The comparisons come before the paragraph on risk, whose finding on MRS explains that term. If
    there is no such finding, a projection to another prevalence lacks the explanation too.
    """
    findings = _printed_findings(results)
    unexplained = _printed_findings(results, order.COMPARISONS)
    if not any(finding.code == "mrs" for finding in findings):
        unexplained += [finding for finding in findings if finding.code == "projection"]
    measures = {quote.measure for quote in _quotes_in(unexplained)}

    definitions = []
    if measures & {"mrs", "mrs_ratio", "mrs_difference"}:
        definitions.append("MRS is mean risk stratification")
    if "auc" in measures:
        auc_name = results.plan.binary_auc_name
        definitions.append(f"{auc_name} is the mean of sensitivity and specificity")
    if not definitions:
        return ""
    return f" {', and '.join(definitions)}."


def _explain_brackets(results: Results) -> str:
    """Say what kind of interval the findings give in brackets, or return "" if they give none."""
    for quote in _quotes_in(_printed_findings(results)):
        gives_limits = isinstance(quote, QuotedLimits) or quote.interval
        if gives_limits and isinstance(quote.value, Estimate) and quote.value.interval:
            return f" Ranges in brackets are {naming.interval_phrase(results)} unless stated."
    return ""


def _limitations(results: Results) -> list[Piece]:
    """Return the paragraph of the gravest cautions, or nothing if there are none to state.

    It has all the cautions if the report has no methods to hold the rest.
    """
    if results.study.report.shows("methods"):
        grave = []
        for caution in results.placed_cautions:
            if order.CAUTIONS.group_of(caution.place) != order.DETAILS:
                grave.append(caution.sentence)
        shown = grave[:MOST_LIMITATIONS]
    else:
        shown = results.cautions
    return [paragraph(shown, "summary.limitations")] if shown else []


def _pieces(results: Results) -> list[Piece]:
    """Return page one: the study, the findings, the limitations and the table of main results.

    The paragraph on the main result cites the table, if it states one of the table's rows.
    Otherwise the table comes last, with a sentence of its own.
    """
    opening = describe_study(results) + _define_terms(results) + _explain_brackets(results)
    study = page_one_paragraph("summary.study", opening)
    findings = [Passage(sentences, [], name) for name, sentences in results.abstract.items()]
    main_tables = main_table(results)
    pieces: list[Piece] = [study, *findings, *_limitations(results)]

    states_a_row = results.lead_table or leads_with_pooling(results) or shows_medians(results)
    has_main_result = findings and findings[0].page_one_name == order.MAIN_RESULT
    if states_a_row and has_main_result:
        for table in main_tables:
            table.name = MAIN_RESULTS
            findings[0].exhibits.append(table)
    else:
        pieces += introduce("The estimates are given", {MAIN_RESULTS: main_tables})
    return pieces


SECTION = SectionKind(title="Summary", pieces=_pieces)
