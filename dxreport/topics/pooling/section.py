"""Accuracy pooled across populations."""

from dxreport.analysis.core.estimator import project
from dxreport.analysis.core.sentences import compose
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Cell, Paragraph, Table
from dxreport.report.numbers import number, people_base, percent, plural, sentence
from dxreport.report.prose import Exhibits, Piece, for_appendix, introduce
from dxreport.report.section import PageOneFigure, SectionKind
from dxreport.report.style import worded
from dxreport.report.tables import OUTCOMES, Line, TableBuilder, estimates, grouped_rows, header
from dxreport.stats.estimate import Estimate, Value
from dxreport.topics.criteria.section import VERDICTS
from dxreport.topics.order import COMPARISONS, MAIN_RESULT
from dxreport.topics.pooling import comparison_tables, summary_roc_plot
from dxreport.topics.pooling.analysis.contrasts import leads_with_pooling
from dxreport.topics.pooling.analysis.estimates import FEW_STUDIES
from dxreport.topics.pooling.analysis.overall import PREDICTION, QUARTILES, Pooling
from dxreport.topics.pooling.analysis.pools import HSROC, Pool
from dxreport.topics.pooling.comparison_tables import WALD_LIMITS
from dxreport.topics.pooling.methods import INTERVALS, models_fitted, statements

ACCURACY = ("sensitivity", "specificity", "lr_positive", "lr_negative", "odds_ratio")
SPREAD = ("tau_sensitivity", "tau_specificity", "correlation")
PROJECTED = ("ppv", "npv", "mrs", "nntest", "rule_in", "rule_out")
MEAN, NEW = "Pooled", "In a new setting"
TYPICAL = dict(zip(QUARTILES, ("lower quartile", "median", "upper quartile"), strict=True))
TERMS = "; ".join(f"{sign}, {what}" for sign, what in HSROC.values()) + "."
TAU = "τ is the standard deviation of the logit between {populations}; the correlation is between the two logits."
VARIATION = (
    "Between {populations}, the standard deviation (τ) of the logit was {tau_sensitivity} for sensitivity and "
    "{tau_specificity} for specificity."
)


def _lines(
    results: Results, summary: TableResult, heading: str, at: float | None = None
) -> list[Line]:
    """Where the limits for few studies are shown, Wald's stand beneath them."""
    wald, new = results.values(summary, at=at), results.values(summary, PREDICTION, at)
    rows = {
        MEAN: wald | results.values(summary, FEW_STUDIES, at),
        WALD_LIMITS: wald if summary.with_t_limits and not at else {},
    }
    labelled = [(Cell(label, indented=label != MEAN), values) for label, values in rows.items()] + [
        (Cell(NEW), new)
    ]
    return [Line([label], values, heading) for label, values in labelled if values]


def _in_numbers(notes: TableBuilder, rate: Value, people: float) -> list[Cell]:
    """How many of these people have the right result, and how many the wrong one."""
    notes.shown.append(("sensitivity", rate))
    assert isinstance(rate, Estimate)
    whole, found = round(people), []
    right = [round(each * whole) for each in (rate.value, *(rate.interval or ()))]
    for middle, *ends in (right, [whole - each for each in right]):
        found.append(Cell(f"{middle:,}", " to ".join(f"{end:,}" for end in sorted(ends))))
    notes.bounded.update(found)
    return found


def _summary_of_findings(results: Results, pools: list[Pool]) -> list[Table]:
    """At the stated prevalences, or else at the quartiles of the studies' own."""
    notes, rows, stated = TableBuilder(results), [], results.study.analysis.prevalences
    base = max(
        (people_base(at) for pool in pools for at in (*stated, *pool.typical.values())), default=0
    )
    for pool, shown in ((pool, pool.summary.as_shown) for pool in pools if pool.summary):
        labels = [(Cell(percent(at)), at) for at in stated]
        labels += [
            (Cell(number("prevalence", at), TYPICAL[level]), at)
            for level, at in pool.typical.items()
        ]
        for label, at in labels:
            cases, projected = round(at * base), project(shown.values, at)
            cells = _in_numbers(notes, shown.values["sensitivity"], cases)
            cells += _in_numbers(notes, shown.values["specificity"], base - cases)[::-1]
            cells += [notes.cell(name, projected[name]) for name in ("ppv", "npv", "mrs")]
            rows.append((naming.test_heading(results, shown.names.test), [label, *cells]))
    if not rows:
        return []
    caption = f"Summary of findings: expected results among {plural(base, 'person')} tested."
    note = "The limits are those of the pooled estimates, and leave out the variation between settings."
    if len(pools) > 1 and any(pool.typical for pool in pools):
        note += " The quartiles are of the pooled cohorts of all tests with the same reference standard."
    return [
        notes.table(
            caption,
            header("Prevalence", *OUTCOMES, "PPV", "NPV", "MRS"),
            grouped_rows(rows),
            [note],
        )
    ]


def _variation(results: Results, summaries: list[TableResult]) -> tuple[list[Table], str]:
    """Give the variation between populations as a table or, for a single test, as a note under its accuracy."""
    are_both_wanted = not {"pooled", "heterogeneity"} & set(results.study.report.omit)
    if (
        len(summaries) == 1
        and are_both_wanted
        and (note := compose(VARIATION, summaries[0].values))
    ):
        note += compose("The correlation of the two logits was {correlation}.", summaries[0].values)
        return [], " ".join(map(sentence, note))
    lines = [Line([summary.names.test], summary.values) for summary in summaries]
    return estimates(
        results, worded("Variation between {populations}."), ["Test"], SPREAD, lines, worded(TAU)
    ), ""


def _pieces(results: Results) -> list[Piece]:
    pools = sorted(results.of(Pooling).pools.values(), key=lambda pool: results.tests[pool.test])
    summaries, accuracy, projected = [pool.summary for pool in pools if pool.summary], [], []
    for summary in summaries:
        group = naming.test_heading(results, summary.names.test)
        accuracy += _lines(results, summary, group)
        for at in summary.projections:
            opening = f"{group}, at" if group else "At"
            projected += _lines(results, summary, f"{opening} a prevalence of {percent(at)}", at)
    new = ""
    if any(pool.prediction for pool in pools):
        new = f"For a new setting the limits are a {naming.level(results)} prediction interval."
    judged = VERDICTS if results.study.criteria.given else ""
    heterogeneity, variation = _variation(results, summaries)
    pooled: Exhibits = {
        "pooled": estimates(
            results, "Pooled accuracy.", ["Estimate"], ACCURACY, accuracy, new, variation
        ),
        "heterogeneity": heterogeneity,
        "summary-roc": summary_roc_plot.pooled(results),
    }
    caption = "Pooled accuracy projected to given prevalences."
    at_prevalences = {
        "summary-of-findings": _summary_of_findings(results, pools),
        "pooled-projections": estimates(
            results, caption, ["Estimate"], PROJECTED, projected, new, judged
        ),
    }
    fits = [Line([summary.names.test], summary.values) for summary in summaries]
    hsroc = estimates(
        results,
        "Parameters of the hierarchical summary ROC model.",
        ["Test"],
        list(HSROC),
        fits,
        TERMS,
    )
    has_no_methods = pools and not results.study.report.shows("methods")
    return [
        *introduce("The pooled results are given", pooled),
        *([Paragraph([models_fitted(results)])] if has_no_methods else []),
        *introduce("The pooled accuracy is applied to given prevalences", at_prevalences),
        *comparison_tables.pieces(results),
        *for_appendix(
            introduce("The same fit is given, in the terms that RevMan takes,", {"hsroc": hsroc})
        ),
    ]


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
