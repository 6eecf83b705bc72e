"""The first page, as a structured abstract with the table of main results."""

from dxreport.analysis.core.sentences import Quote
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Paragraph
from dxreport.report.prose import Passage, Piece, introduce, paragraph
from dxreport.report.section import SectionKind
from dxreport.stats.estimate import Estimate
from dxreport.topics import order
from dxreport.topics.pooling.analysis.contrasts import leads_with_pooling
from dxreport.topics.summary import overview
from dxreport.topics.summary.main_table import MAIN_RESULTS, main_table, shows_medians

MOST_LIMITATIONS = 4


def _brackets(results: Results) -> str:
    """Says what the findings' brackets hold, if any holds an interval."""
    quotes = [
        part for finding in results.findings for part in finding.parts() if isinstance(part, Quote)
    ]
    if any(
        quote.interval and isinstance(quote.value, Estimate) and quote.value.interval
        for quote in quotes
    ):
        return f" Ranges in brackets are {naming.intervals(results)} unless stated."
    return ""


def _terms(results: Results) -> str:
    """Those that the comparisons use before the paragraph on risk defines any."""
    sentences = [*results.abstract.get(order.COMPARISONS, [])]
    if not any(finding.code == "mrs" for finding in results.findings):
        sentences += [finding for finding in results.findings if finding.code == "projection"]
    used = {part.measure for each in sentences for part in each.parts() if isinstance(part, Quote)}
    terms = ["MRS is mean risk stratification"] if used & {"mrs", "mrs_ratio"} else []
    if "auc" in used:
        terms.append(f"{results.plan.binary_auc_name} is the mean of sensitivity and specificity")
    return f" {', and '.join(terms)}." if terms else ""


def _limitations(results: Results) -> list[Piece]:
    """The chief ones, or all of them if the report has no methods to hold the rest."""
    shown = results.cautions
    if results.study.report.shows("methods"):
        shown = [
            caution.sentence
            for caution in results.placed_cautions
            if order.CAUTIONS.group_of(caution.place) != order.DETAILS
        ][:MOST_LIMITATIONS]
    return [paragraph(shown, "Limitations")] if shown else []


def _pieces(results: Results) -> list[Piece]:
    study = Paragraph(
        [overview.of_the_study(results) + _terms(results) + _brackets(results)],
        "abstract",
        head="Study",
    )
    passages = [Passage(sentences, [], head) for head, sentences in results.abstract.items()]
    main, limitations = main_table(results), _limitations(results)
    states_its_rows = results.lead_table or leads_with_pooling(results) or shows_medians(results)
    if not (states_its_rows and passages and passages[0].head == order.MAIN_RESULT):
        return [
            study,
            *passages,
            *limitations,
            *introduce("The estimates are given", {MAIN_RESULTS: main}),
        ]
    for table in main:
        table.name = MAIN_RESULTS
        passages[0].exhibits.append(table)
    return [study, *passages, *limitations]


SECTION = SectionKind(title="Summary", pieces=_pieces)
