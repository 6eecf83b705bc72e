"""This module pools one test over its populations, or records why it cannot be pooled."""

from dataclasses import dataclass, field

import numpy as np

from dxreport.analysis.census import Census
from dxreport.analysis.core.estimator import project
from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.table import Curve, Names, TableResult, Values, estimate_in
from dxreport.stats import bivariate, sampling
from dxreport.stats.bivariate import BivariateFit
from dxreport.stats.estimate import Estimate, NotEstimable
from dxreport.study.model import Study
from dxreport.study.spec.schema import POOLED
from dxreport.topics.pooling.analysis.estimates import (
    FEWEST_FOR_WALD,
    SIDES,
    correct_and_totals,
    estimate_mean_accuracy,
    predict_new_setting,
)
from dxreport.topics.pooling.analysis.obstacles import (
    advise_on_refusal,
    describe_unusable,
    why_not_pooled,
    why_unusable,
)

# The parameters of the hierarchical summary ROC (HSROC) model, each with its symbol and meaning.
HSROC_PARAMETERS = {
    "hsroc_lambda": ("Λ", "accuracy"),
    "hsroc_theta": ("Θ", "threshold"),
    "hsroc_beta": ("β", "shape"),
    "hsroc_variance_accuracy": ("σ²α", "variance of accuracy"),
    "hsroc_variance_threshold": ("σ²θ", "variance of threshold"),
}
CURVE_POINTS = 100
CURVE_MARGIN = 1e-6  # keeps the summary curve off rates of 0 and 1, whose logits are infinite


@dataclass
class Pool:
    """A `Pool` holds one test's result over all its populations, or the reason why it has none."""

    test: str
    test_name: str
    refusal: str = ""  # a clause that says why the test was not pooled, if it was not
    advice: str = ""  # what the authors can do about a refusal, for the terminal
    # Whole sentences on the model that was fitted, and on the tables that were left out.
    notes: list[str] = field(default_factory=list)
    summary: TableResult | None = None  # the pooled result, which is None after a refusal
    model: BivariateFit | None = None
    prediction: Values = field(default_factory=dict)  # the accuracy in a new setting
    # That prediction, projected to each prevalence that the authors state.
    predictions_by_prevalence: dict[float, Values] = field(default_factory=dict)
    # These three are in ROC space, with 1 − Sp as x and Se as y.
    confidence_region: Curve | None = None
    prediction_region: Curve | None = None
    summary_curve: Curve | None = None
    # The quartiles of the studies' prevalences, by their `level` in results.csv.
    quartile_prevalences: dict[str, float] = field(default_factory=dict)

    @property
    def members(self) -> tuple[TableResult, ...]:
        """Return the tables that were pooled, which are none after a refusal."""
        return self.summary.parts if self.summary else ()

    @property
    def is_simplified(self) -> bool:
        """Tell whether sensitivity and specificity were pooled separately, with no correlation."""
        return self.model is not None and not self.model.correlated

    @property
    def differing_aspects(self) -> set[str]:
        """Return those of the words "cut-off" and "design" in which the pooled tables differ."""
        cutoffs = set()
        for table in self.members:
            if table.input_table and table.input_table.cutoff:
                cutoffs.add(table.input_table.cutoff)
        designs = {table.design for table in self.members}

        aspects = set()
        if len(cutoffs) > 1:
            aspects.add("cut-off")
        if len(designs) > 1:
            aspects.add("design")
        return aspects

    def describe(self, refusal_opening: str) -> str:
        """Say which model was fitted or, after the words `refusal_opening`, why none was."""
        if not self.refusal:
            return " ".join(self.notes)
        return " ".join([f"{refusal_opening}: {self.refusal}.", *self.notes])


def _describe_model(model: BivariateFit, sources: str) -> list[str]:
    """Return sentences on the form of the model. `sources` is such words as "12 studies"."""
    sentences = []
    if model.correlated:
        sentences.append(f"The bivariate model was fitted to {sources}.")
        if model.is_on_boundary:
            sentences.append("The correlation lies at the end of its range.")
    else:
        sentences.append(
            f"The bivariate model lay on the boundary in these {sources}, "
            "so sensitivity and specificity were pooled separately."
        )
    for side, measure in enumerate(SIDES):
        if not np.isfinite(model.mean[side]):
            sentences.append(
                f"The {measure} was the same extreme in all of them: "
                "it has an exact interval from the summed counts."
            )
        elif model.tau[side] == 0:
            sentences.append(
                f"The {measure} varied no more than by chance, so one common value was fitted."
            )
    return sentences


def _describe_one_sided_tables(members: list[TableResult]) -> list[str]:
    """Return sentences that count the pooled tables with only cases, and with only non-cases."""
    sentences = []
    for absent_group, present_group, measure in (
        ("noncases", "cases", "sensitivity"),
        ("cases", "non-cases", "specificity"),
    ):
        count = sum(table.smallest_count(absent_group) == 0 for table in members)
        if count:
            sentences.append(
                f"There were only {present_group} in {count:,} of the tables, "
                f"which gave a {measure} alone."
            )
    return sentences


def _hsroc_parameters(model: BivariateFit) -> Values:
    """Return the fit as the parameters of the HSROC model, or the reason why it has none."""
    if model.has_finite_means and model.tau.all():
        return {name: Estimate(value) for name, value in bivariate.hsroc(model).items()}
    reason = NotEstimable("it needs both sensitivity and specificity to vary between studies")
    return dict.fromkeys(HSROC_PARAMETERS, reason)


def _as_summary_table(study: Study, members: list[TableResult], values: Values) -> TableResult:
    """Return the pooled estimates as a table, projected to each prevalence that is stated."""
    test = members[0].test
    sensitivity = estimate_in(values, "sensitivity")
    specificity = estimate_in(values, "specificity")
    se = sensitivity.value if sensitivity else np.nan
    sp = specificity.value if specificity else np.nan
    projections = {
        prevalence: project(values, prevalence) for prevalence in study.analysis.prevalences
    }
    return TableResult(
        test=test,
        population=POOLED,
        names=Names(members[0].names.test, "Pooled", test_phrase(study, test)),
        design="cohort",
        origin="pooled",
        sample=sampling.from_accuracy(se, sp, None),
        values=values,
        projections=projections,
        parts=tuple(members),
    )


def _region(model: BivariateFit, confidence: float, prediction: bool) -> Curve:
    """Return the outline in ROC space of the confidence region, or of the prediction region."""
    false_positive_rates, sensitivities = bivariate.region(model, confidence, prediction=prediction)
    return false_positive_rates.tolist(), sensitivities.tolist()


def _summary_curve(model: BivariateFit, correct: np.ndarray, totals: np.ndarray) -> Curve:
    """Return the summary ROC curve, over only the false-positive rates that the tables span."""
    has_noncases = totals[:, 1] > 0
    observed_rates = 1 - correct[has_noncases, 1] / totals[has_noncases, 1]
    rates = np.linspace(observed_rates.min(), observed_rates.max(), CURVE_POINTS)
    rates = rates.clip(CURVE_MARGIN, 1 - CURVE_MARGIN)
    return rates.tolist(), bivariate.summary_curve(model, rates).tolist()


def pool_one_test(study: Study, tables: list[TableResult], plural_noun: str) -> Pool:
    """Fit the bivariate model to one test's tables, or return a `Pool` that says why it was not.

    `plural_noun` is what the report calls the populations, such as "studies".
    """
    test = tables[0].test
    test_name = tables[0].names.test
    members = [table for table in tables if not why_unusable(table)]
    if refusal := why_not_pooled(study, tables, members, plural_noun):
        advice = advise_on_refusal(study, tables)
        return Pool(test, test_name, refusal, advice, notes=describe_unusable(tables))

    correct, totals = correct_and_totals(members)
    try:
        model = bivariate.fit(correct, totals)
    except bivariate.NoConvergence:
        return Pool(test, test_name, refusal="neither the model nor a simpler one converged")

    confidence = study.analysis.confidence
    accuracy = estimate_mean_accuracy(model, correct, totals, confidence, use_t_if_few=False)
    summary = _as_summary_table(study, members, accuracy | _hsroc_parameters(model))
    if model.populations < FEWEST_FOR_WALD:
        with_t = estimate_mean_accuracy(model, correct, totals, confidence, use_t_if_few=True)
        summary.with_t_limits = _as_summary_table(study, members, with_t)

    notes = [
        *_describe_model(model, Census(study).in_words(members)),
        *_describe_one_sided_tables(members),
        *describe_unusable(tables),
    ]
    pool = Pool(test, test_name, notes=notes, summary=summary, model=model)
    if model.has_finite_means:
        pool.prediction = predict_new_setting(model, accuracy, study.analysis)
        for prevalence in study.analysis.prevalences:
            pool.predictions_by_prevalence[prevalence] = project(pool.prediction, prevalence)
        pool.confidence_region = _region(model, confidence, prediction=False)
        pool.prediction_region = _region(model, confidence, prediction=True)
    if model.correlated:
        pool.summary_curve = _summary_curve(model, correct, totals)
    return pool
