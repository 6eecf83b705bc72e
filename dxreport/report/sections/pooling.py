"""Accuracy pooled across populations."""

from collections.abc import Iterator

from dxreport.analysis.core.estimator import project
from dxreport.analysis.core.sentences import Citation, said
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.analysis.topics.pooled_estimates import ENOUGH, FEW_STUDIES
from dxreport.analysis.topics.pooled_jointly import LINEAR_BELOW
from dxreport.analysis.topics.pooling import PREDICTION, QUARTILES, Pooling
from dxreport.analysis.topics.pools import HSROC, Pool
from dxreport.report import naming
from dxreport.report.document import Cell, Paragraph, Table
from dxreport.report.figures import roc_pooled
from dxreport.report.figures.icons import OUTCOMES
from dxreport.report.intervals import ZOU
from dxreport.report.numbers import number, people_base, percent, plural, sentence
from dxreport.report.prose import Exhibits, Piece, aside, introduce
from dxreport.report.section import IntervalMethod, SectionKind, Statement, verbatim
from dxreport.report.sections import pooled_contrasts, prevalences
from dxreport.report.sections.criteria import VERDICTS
from dxreport.report.sections.pooled_contrasts import CHU, WALD_LIMITS
from dxreport.report.style import worded
from dxreport.report.tables import Line, Notes, estimates, grouped_rows, header
from dxreport.stats.estimate import Estimate, Method, Value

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
MOST_NAMED = 4

HARBORD = Citation(
    "Harbord et al.",
    2007,
    "Harbord RM, Deeks JJ, Egger M, Whiting P, Sterne JAC. A unification of models for meta-analysis of diagnostic "
    "accuracy studies. Biostatistics 2007;8:239–251.",
)
RUTTER = Citation(
    "Rutter and Gatsonis",
    2001,
    "Rutter CM, Gatsonis CA. A hierarchical regression approach to meta-analysis of diagnostic test accuracy "
    "evaluations. Stat Med 2001;20:2865–2884.",
)
WALD = IntervalMethod(
    "Pooled: Wald, on the logit scale for proportions and the log scale for ratios"
)
WITH_T = f"Student's t where there were fewer than {ENOUGH} samples, on k − 2 degrees of freedom for k samples"
NEAR_THE_EDGE = (
    f"widened where a logit's standard error passed {LINEAR_BELOW}, to take in limits recovered from the two "
    "proportions' own"
)
INTERVALS = {
    Method.PREDICTION: IntervalMethod(
        "Prediction for a new setting: Student's t, on k − 2 degrees of freedom for k samples",
        random=True,
    ),
    Method.BIVARIATE: WALD,
    Method.SEPARATE: WALD,
    Method.JOINT: IntervalMethod("Pooled: delta method"),
    Method.FEW_STUDIES: IntervalMethod(f"Pooled: {WITH_T}"),
    Method.JOINT_MOVER: IntervalMethod(f"Pooled: delta method, {NEAR_THE_EDGE}", (ZOU,)),
    Method.FEW_STUDIES_MOVER: IntervalMethod(
        f"Pooled: delta method with Student's t, {NEAR_THE_EDGE}", (ZOU,)
    ),
    Method.DEEKS: IntervalMethod("Student's t"),
    Method.OUTER_CORNERS: IntervalMethod(
        "Pooled: from the outer limits of sensitivity and specificity, where one of them is 0 or 100%"
    ),
}


def _account(pool: Pool) -> str:
    """Word a refusal so that it still holds where the subgroups were pooled."""
    return pool.account.replace("Not pooled:", "There is no overall pooled result:", 1)


def _accounts(results: Results) -> str:
    """Say which model was fitted to what, or why none was. Tests with the same account share it."""
    pools = sorted(results.topic(Pooling).pools.values(), key=lambda pool: results.tests[pool.test])
    if len(pools) == 1:
        return _account(pools[0])
    alike: dict[str, list[str]] = {}
    for pool in pools:
        alike.setdefault(_account(pool), []).append(pool.test_name)
    sentences = []
    for account, names in alike.items():
        subject = "; ".join(names) if len(names) <= MOST_NAMED else plural(len(names), "test")
        sentences.append(f"{subject}: {account[0].lower()}{account[1:]}")
    return " ".join(sentences)


def _lines(
    results: Results, summary: TableResult, heading: str, at: float | None = None
) -> list[Line]:
    """Where the limits for few studies are shown, Wald's stand beneath them."""
    wald, new = results.values(summary, at=at), results.values(summary, PREDICTION, at)
    rows = {
        MEAN: wald | results.values(summary, FEW_STUDIES, at),
        WALD_LIMITS: wald if summary.for_few and not at else {},
    }
    labelled = [(Cell(label, indented=label != MEAN), values) for label, values in rows.items()] + [
        (Cell(NEW), new)
    ]
    return [Line([label], values, heading) for label, values in labelled if values]


def _in_numbers(notes: Notes, rate: Value, people: float) -> list[Cell]:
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
    notes, rows, stated = Notes(results), [], results.study.analysis.prevalences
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
    if len(summaries) == 1 and are_both_wanted and (note := said(VARIATION, summaries[0].values)):
        note += said("The correlation of the two logits was {correlation}.", summaries[0].values)
        return [], " ".join(map(sentence, note))
    lines = [Line([summary.names.test], summary.values) for summary in summaries]
    return estimates(
        results, worded("Variation between {populations}."), ["Test"], SPREAD, lines, worded(TAU)
    ), ""


def _pieces(results: Results) -> list[Piece]:
    pools = sorted(results.topic(Pooling).pools.values(), key=lambda pool: results.tests[pool.test])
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
        "summary-roc": roc_pooled.pooled(results),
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
    has_no_methods = pools and "methods" not in results.study.report.sections
    return [
        *introduce("The pooled results are given", pooled),
        *([Paragraph([_accounts(results)])] if has_no_methods else []),
        *introduce("The pooled accuracy is applied to given prevalences", at_prevalences),
        *pooled_contrasts.pieces(results),
        *aside(
            introduce("The same fit is given, in the terms that RevMan takes,", {"hsroc": hsroc})
        ),
    ]


def _methods(results: Results) -> Iterator[Statement]:
    pools = [pool for pool in results.topic(Pooling).pools.values() if pool.summary]
    yield from pooled_contrasts.methods(results)
    if account := _accounts(results):
        yield Statement(
            281, verbatim(account), also_for=("pooled", "pooled-subgroups", "not-pooled")
        )
    if not pools:
        return
    yield from prevalences.if_projected(results)
    text = (
        "Sensitivity and specificity were pooled with the bivariate binomial-normal model ({}), fitted by maximum "
        "likelihood with Laplace's approximation."
    )
    yield Statement(280, text, (CHU,), ("pooled",))
    if any(pool.model and pool.model.on_boundary for pool in pools):
        text = "A correlation of ±1 was kept where its likelihood-ratio statistic against none exceeded 3.84."
        yield Statement(282, text, also_for=("pooled",))
    if any(pool.curve for pool in pools):
        yield Statement(283, "The summary ROC curve is that of {:narrative}.", (RUTTER,))
    if any(pool.prediction for pool in pools):
        yield Statement(284, "Confidence and prediction regions follow {:narrative}.", (HARBORD,))


SECTION = SectionKind("pooling", "Pooled accuracy", _pieces, _methods, INTERVALS)
