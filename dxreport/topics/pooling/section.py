"""This module gives the section on pooled accuracy, and the tables of each test's own result."""

from dxreport.analysis.core.estimator import project
from dxreport.analysis.core.sentences import compose
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.analysis.rows import FEW_STUDIES
from dxreport.report import naming
from dxreport.report.document import Cell, Paragraph, Table
from dxreport.report.numbers import (
    people_base,
    write_count,
    write_number,
    write_percentage,
    write_sentence,
)
from dxreport.report.prose import Exhibits, Piece, for_appendix, introduce
from dxreport.report.section import PageOneFigure, SectionKind
from dxreport.report.style import fill_in_nouns, may_show
from dxreport.report.table_builder import TableBuilder
from dxreport.report.tables import (
    OUTCOME_COLOURS,
    EstimateRow,
    grouped_rows,
    header,
    tabulate_estimates,
)
from dxreport.stats.estimate import Estimate, Value
from dxreport.topics.criteria.section import VERDICTS_NOTE
from dxreport.topics.order import COMPARISONS, MAIN_RESULT
from dxreport.topics.pooling import contrast_tables, robustness_tables, summary_roc_plot
from dxreport.topics.pooling.analysis.contrasts import leads_with_pooling
from dxreport.topics.pooling.analysis.overall import PREDICTION, QUARTILES, Pooling
from dxreport.topics.pooling.analysis.pools import HSROC_PARAMETERS, Pool
from dxreport.topics.pooling.contrast_tables import WALD_ROW_LABEL
from dxreport.topics.pooling.methods import INTERVALS, describe_models, pools_in_order, statements

ACCURACY_MEASURES = ("sensitivity", "specificity", "lr_positive", "lr_negative", "odds_ratio")
VARIATION_MEASURES = ("tau_sensitivity", "tau_specificity", "correlation")
PROJECTED_MEASURES = ("ppv", "npv", "mrs", "nntest", "rule_in", "rule_out")
QUARTILE_NAMES = dict(zip(QUARTILES, ("lower quartile", "median", "upper quartile"), strict=True))

NOTE_ON_TAU = (
    "τ is the standard deviation of the logit between {populations}; "
    "the correlation is between the two logits."
)
VARIATION_TEMPLATE = (
    "Between {populations}, the standard deviation (τ) of the logit was {tau_sensitivity} for "
    "sensitivity and {tau_specificity} for specificity."
)
CORRELATION_TEMPLATE = "The correlation of the two logits was {correlation}."


def _estimate_lines(
    results: Results, summary: TableResult, heading: str, prevalence: float | None = None
) -> list[EstimateRow]:
    """Return the lines of a pooled result and of its prediction, at a prevalence if one is given.

    Where accuracy is shown with the limits for few studies, a line with Wald's stands beneath.
    """
    with_wald_limits = results.values(summary, at=prevalence)
    shown = with_wald_limits | results.values(summary, FEW_STUDIES, prevalence)
    predicted = results.values(summary, PREDICTION, prevalence)

    lines = [EstimateRow([Cell("Pooled")], shown, heading)]
    if summary.with_t_limits and not prevalence:
        lines.append(EstimateRow([Cell(WALD_ROW_LABEL, indented=True)], with_wald_limits, heading))
    if predicted:
        lines.append(EstimateRow([Cell("In a new setting")], predicted, heading))
    return lines


def _line_for_each_test(summaries: list[TableResult]) -> list[EstimateRow]:
    """Return one line of each pooled result, labelled with the name of its test."""
    return [EstimateRow([summary.names.test], summary.values) for summary in summaries]


def _note_on_prediction(results: Results) -> str:
    """Return the note that explains the limits for a new setting, or "" if no test has them."""
    if not any(pool.prediction for pool in results.of(Pooling).pools.values()):
        return ""
    return (
        f"For a new setting the limits are a {naming.confidence_label(results)} prediction "
        "interval."
    )


# The pooled accuracy


def _variation_as_note(results: Results, summaries: list[TableResult]) -> str:
    """Return the variation between populations as a note, or "" if it needs a table of its own.

    A note under the table of accuracy serves for a single test, unless the authors omit either
    table or a standard deviation is not estimable.
    """
    omitted = results.study.report.omit
    if len(summaries) != 1 or "pooled" in omitted or "heterogeneity" in omitted:
        return ""
    values = summaries[0].values
    sentences = compose(VARIATION_TEMPLATE, values)
    if not sentences:
        return ""
    sentences += compose(CORRELATION_TEMPLATE, values)
    return " ".join(map(write_sentence, sentences))


def _variation_table(results: Results, summaries: list[TableResult]) -> list[Table]:
    """Return the table of how much each test's logits vary between populations."""
    caption = fill_in_nouns("Variation between {populations}.")
    lines = _line_for_each_test(summaries)
    return tabulate_estimates(
        results, caption, ["Test"], VARIATION_MEASURES, lines, fill_in_nouns(NOTE_ON_TAU)
    )


def _show_accuracy(results: Results, summaries: list[TableResult]) -> list[Piece]:
    """Return the passage with the pooled accuracy, its variation and the summary ROC plots."""
    lines = []
    for summary in summaries:
        lines += _estimate_lines(results, summary, naming.test_heading(results, summary.names.test))
    variation_note = _variation_as_note(results, summaries)
    variation_table = [] if variation_note else _variation_table(results, summaries)
    accuracy_table = tabulate_estimates(
        results,
        "Pooled accuracy.",
        ["Estimate"],
        ACCURACY_MEASURES,
        lines,
        _note_on_prediction(results),
        variation_note,
    )
    exhibits: Exhibits = {
        "pooled": accuracy_table,
        "heterogeneity": variation_table,
        "summary-roc": summary_roc_plot.plot_each_test(results),
    }
    return introduce("The pooled results are given", exhibits)


# The pooled accuracy at given prevalences


def _count_cell(count: int, limits: list[int]) -> Cell:
    """Return a cell with a number of people, and beneath it the limits of that number."""
    return Cell(f"{count:,}", " to ".join(f"{limit:,}" for limit in sorted(limits)))


def _correct_and_wrong_cells(builder: TableBuilder, rate: Value, people: int) -> tuple[Cell, Cell]:
    """Return cells for how many of these people get the correct result, and the wrong one.

    `rate` is the sensitivity if they are cases, and the specificity if they are non-cases.
    """
    assert isinstance(rate, Estimate)
    correct = round(rate.value * people)
    correct_limits = [round(limit * people) for limit in rate.interval or ()]
    wrong_limits = [people - limit for limit in correct_limits]
    correct_cell = _count_cell(correct, correct_limits)
    wrong_cell = _count_cell(people - correct, wrong_limits)

    # The builder did not make these cells, so it must be told of them for its notes to cover them.
    builder.shown.append(("sensitivity", rate))
    builder.cells_with_intervals.update([correct_cell, wrong_cell])
    return correct_cell, wrong_cell


def _risk_columns() -> dict[str, str]:
    """Return the last measures of the summary of findings, each with its heading."""
    columns = {"ppv": "PPV", "npv": "NPV", "mrs": "MRS"}
    return {measure: heading for measure, heading in columns.items() if may_show(measure)}


def _expected_result_cells(
    builder: TableBuilder, summary: TableResult, prevalence: float, people: int
) -> list[Cell]:
    """Return cells for the expected TP, FN, FP and TN among these people, then PPV, NPV and MRS."""
    values = summary.as_shown.values
    cases = round(prevalence * people)
    tp, fn = _correct_and_wrong_cells(builder, values["sensitivity"], cases)
    tn, fp = _correct_and_wrong_cells(builder, values["specificity"], people - cases)
    projected = project(values, prevalence)
    risks = [builder.cell(measure, projected[measure]) for measure in _risk_columns()]
    return [tp, fn, fp, tn, *risks]


def _labelled_prevalences(results: Results, pool: Pool) -> list[tuple[Cell, float]]:
    """Return the stated prevalences, or else the pool's quartiles, each after its row's label."""
    labelled = []
    for prevalence in results.study.analysis.prevalences:
        labelled.append((Cell(write_percentage(prevalence)), prevalence))
    for level, prevalence in pool.quartile_prevalences.items():
        labelled.append(
            (Cell(write_number("prevalence", prevalence), QUARTILE_NAMES[level]), prevalence)
        )
    return labelled


def _summary_of_findings(results: Results, pools: list[Pool]) -> list[Table]:
    """Return the table of results expected among 1,000 people, or more at a low prevalence.

    It has a row for each stated prevalence, or else for each quartile of the studies' own. With
    neither there is no table.
    """
    prevalences = list(results.study.analysis.prevalences)
    for pool in pools:
        prevalences.extend(pool.quartile_prevalences.values())
    people = max(map(people_base, prevalences), default=0)

    builder = TableBuilder(results)
    rows = []
    for pool in pools:
        if pool.summary is None:
            continue
        heading = naming.test_heading(results, pool.summary.names.test)
        for label, prevalence in _labelled_prevalences(results, pool):
            cells = _expected_result_cells(builder, pool.summary, prevalence, people)
            rows.append((heading, [label, *cells]))
    if not rows:
        return []

    caption = f"Summary of findings: expected results among {write_count(people, 'person')} tested."
    note = (
        "The limits are those of the pooled estimates, "
        "and leave out the variation between settings."
    )
    if len(pools) > 1 and any(pool.quartile_prevalences for pool in pools):
        note += (
            " The quartiles are of the pooled cohorts of all tests "
            "with the same reference standard."
        )
    column_heads = header("Prevalence", *OUTCOME_COLOURS, *_risk_columns().values())
    return [builder.table(caption, column_heads, grouped_rows(rows), [note])]


def _projections_table(results: Results, summaries: list[TableResult]) -> list[Table]:
    """Return the table of predictive values, MRS and verdicts at each stated prevalence."""
    lines = []
    for summary in summaries:
        test_heading = naming.test_heading(results, summary.names.test)
        opening = f"{test_heading}, at" if test_heading else "At"
        for prevalence in summary.projections:
            heading = f"{opening} a prevalence of {write_percentage(prevalence)}"
            lines += _estimate_lines(results, summary, heading, prevalence)
    note_on_verdicts = VERDICTS_NOTE if results.study.criteria.given else ""
    return tabulate_estimates(
        results,
        "Pooled accuracy projected to given prevalences.",
        ["Estimate"],
        PROJECTED_MEASURES,
        lines,
        _note_on_prediction(results),
        note_on_verdicts,
    )


# The section


def _show_hsroc(results: Results, summaries: list[TableResult]) -> list[Piece]:
    """Return the passage that gives each fit as the parameters of the HSROC model."""
    terms = [f"{symbol}, {meaning}" for symbol, meaning in HSROC_PARAMETERS.values()]
    table = tabulate_estimates(
        results,
        "Parameters of the hierarchical summary ROC model.",
        ["Test"],
        list(HSROC_PARAMETERS),
        _line_for_each_test(summaries),
        "; ".join(terms) + ".",
    )
    return introduce("The same fit is given, in the terms that RevMan takes,", {"hsroc": table})


def _pieces(results: Results) -> list[Piece]:
    """Return the section's passages: the pooled results, their comparisons and their checks."""
    pools = pools_in_order(results)
    summaries = [pool.summary for pool in pools if pool.summary]

    pieces = _show_accuracy(results, summaries)
    # The reader must learn which model was fitted, even if the authors omit the methods.
    if pools and not results.study.report.shows("methods"):
        pieces.append(Paragraph([describe_models(results)]))
    at_prevalences = {
        "summary-of-findings": _summary_of_findings(results, pools),
        "pooled-projections": _projections_table(results, summaries),
    }
    pieces += introduce("The pooled accuracy is applied to given prevalences", at_prevalences)
    pieces += contrast_tables.compare_tests(results)
    pieces += contrast_tables.compare_subgroups(results)
    pieces += robustness_tables.show_checks(results)
    pieces += for_appendix(_show_hsroc(results, summaries))
    return pieces


SECTION = SectionKind(
    title="Pooled accuracy",
    pieces=_pieces,
    methods=statements,
    intervals=INTERVALS,
    page_one_figures={
        "paired-roc": PageOneFigure(COMPARISONS, finding="pooled-tests"),
        "summary-roc": PageOneFigure(MAIN_RESULT),
    },
    follows_summary=leads_with_pooling,
)
