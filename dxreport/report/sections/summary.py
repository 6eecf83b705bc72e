"""The first page, as a structured abstract with the table of main results."""

from statistics import median

from dxreport.analysis.core.sentences import Quote, Sentence, Span
from dxreport.analysis.core.table import TableResult, estimate_in
from dxreport.analysis.results import ABSTRACT, Results
from dxreport.report import naming, numbers, overview, tables
from dxreport.report.document import Cell, Paragraph, Table
from dxreport.report.numbers import plural, sentence
from dxreport.report.prose import Passage, Piece, introduce, paragraph
from dxreport.report.section import SectionKind
from dxreport.report.style import worded
from dxreport.report.tables import Line, by_table, estimable, estimates
from dxreport.stats.estimate import Estimate

MAIN_RESULTS = "main-results"
MOST_LIMITATIONS, DETAILS_FROM = 4, 400  # the second is a caution's rank
MOST_TESTS = 6  # with rows of their own in a table of medians


def _brackets(results: Results) -> str:
    """Says what the findings' brackets hold, if any holds an interval."""
    quotes = [part for finding in results.findings for part in finding.parts() if isinstance(part, Quote)]
    if any(quote.interval and isinstance(quote.value, Estimate) and quote.value.interval for quote in quotes):
        return f" Ranges in brackets are {naming.intervals(results)} unless stated."
    return ""


def _terms(results: Results) -> str:
    """Those that the comparisons use before the paragraph on risk defines any."""
    sentences = results.abstract.get("Comparisons", [])
    used = {part.measure for each in sentences for part in each.parts() if isinstance(part, Quote)}
    terms = ["MRS is mean risk stratification, the average change in risk"] if used & {"mrs", "mrs_ratio"} else []
    if "auc" in used:
        terms.append(f"{results.plan.binary_auc} is the mean of sensitivity and specificity")
    return f" {', and '.join(terms)}." if terms else ""


def _spread(results: Results, measure: str, group: list[TableResult]) -> Cell:
    """The median and the range for one test. Different tests have no median."""
    found = sorted(estimate.value for table in group if (estimate := estimate_in(results.values(table), measure)))
    if not found:
        return Cell(tables.ABSENT)
    spread = Estimate(median(found), found[0], found[-1])
    if len({table.test for table in group}) > 1:
        return Cell(sentence(Sentence("", "{range}", {"range": Span(measure, spread)})))
    return Cell(numbers.point(measure, spread), numbers.interval(measure, spread) if len(found) > 1 else "")


def medians(results: Results) -> Table:
    by_test, wanted = results.by_test, main_measures(results)
    measures = [name for name in wanted if _spread(results, name, results.tables).text != tables.ABSENT] or wanted
    rows, shown = [], list(results.tests)
    remarks = ["Medians, with the range beneath, describe the estimates that there are; they are not pooled results."]
    if len(by_test) > MOST_TESTS:
        largest = sorted(shown, key=lambda test: -len(by_test[test]))[: MOST_TESTS // 2]
        shown = [test for test in largest if len(by_test[test]) > 3]
        everything = Cell(f"All {len(by_test):,} tests", f"range in {plural(len(results.tables), 'table')}")
        rows.append(("", [everything, *(_spread(results, measure, results.tables) for measure in measures)]))
        remarks.append(worded("Different tests have no median. Any tests named are those with the most {populations}."))
    for group in (by_test[test] for test in shown):
        label = Cell(group[0].names.test, plural(len(group), "population"))
        rows.append(("", [label, *(_spread(results, measure, group) for measure in measures)]))
    heads = tables.header("Test", *(naming.short(results, name) for name in measures))
    caption = f"Median and range of the estimates in {plural(len(results.populations), 'population')}."
    return tables.Notes(results).table(caption, heads, tables.grouped_rows(rows), remarks)


def main_measures(results: Results) -> list[str]:
    """The columns of the main table."""
    plan, chosen = results.plan, list(dict.fromkeys(results.study.report.measures))
    if any(name in results.values(table) for name in chosen for table in results.tables):
        return [*chosen]
    if not plan.of_accuracy:
        return [*plan.words.sides, "opa", "kappa"]
    if not estimable(["youden"], results.tables):
        return [*plan.words.sides]
    if not estimable(["ppv", "npv", "mrs"], results.tables):
        return [*plan.words.sides, "lr_positive", "lr_negative", "ppv", "npv", "mrs"]
    return [*plan.words.sides, *(["prevalence"] if plan.summarised else []), "ppv", "npv", "mrs"]


def _pooled(results: Results) -> list[Table]:
    lines = []
    for summary in sorted(results.summaries, key=lambda summary: results.tests[summary.test]):
        counts = [part.counts for part in summary.parts if part.counts]
        sizes = len(counts), sum(cells.cases for cells in counts), sum(cells.noncases for cells in counts)
        lines.append(Line([summary.names.test, *tables.counts(*sizes)], summary.as_shown.values))
    chosen: list[str] = [name for name in results.study.report.measures if name in lines[0].values]
    measures = chosen or ["sensitivity", "specificity", "lr_positive", "lr_negative"]
    heads = ["Test", worded("{Populations}"), *results.plan.words.groups]
    return estimates(results, "Main results: pooled accuracy.", heads, measures, lines)


def _main_table(results: Results) -> list[Table]:
    if results.pooled_primary:
        return _pooled(results)
    if results.plan.summarised:
        return [medians(results)]
    return by_table(results, "Main results.", main_measures(results))


def has_every_table(results: Results) -> bool:
    """Whether the main table is shown, with a row for each."""
    is_shown = results.study.report.shows("summary", MAIN_RESULTS)
    return is_shown and not (results.pooled_primary or results.plan.summarised)


def _limitations(results: Results) -> list[Piece]:
    """The chief ones, or all of them if the report has no methods to hold the rest."""
    shown = results.cautions
    if "methods" in results.study.report.sections:
        shown = [sentence for rank, sentence in results.ranked_cautions if rank < DETAILS_FROM][:MOST_LIMITATIONS]
    return [paragraph(shown, "Limitations")] if shown else []


def _pieces(results: Results) -> list[Piece]:
    study = Paragraph([overview.of_the_study(results) + _terms(results) + _brackets(results)], "abstract", head="Study")
    passages = [Passage(sentences, [], head) for head, sentences in results.abstract.items()]
    main = _main_table(results)
    if not passages or passages[0].head != ABSTRACT[1]:
        return [study, *passages, *_limitations(results), *introduce("The main results follow", {MAIN_RESULTS: main})]
    for table in main:
        table.name = MAIN_RESULTS
        passages[0].exhibits.append(table)
    return [study, *passages, *_limitations(results)]


SECTION = SectionKind("summary", "Summary", _pieces)
