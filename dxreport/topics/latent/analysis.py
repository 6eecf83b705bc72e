"""This module checks the fit of a latent-class model, and compares the tests by that model.

The model itself is fitted earlier, in `analysis.tables.latent`, since the tables come from it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations
from typing import Self

from dxreport.analysis.core.contrasts import contrasts_from_latent_model
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import Comparison, Values, observed_count
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Key, Rows, rows_of
from dxreport.analysis.tables.latent import LatentFit
from dxreport.stats.estimate import Estimate, Method
from dxreport.stats.latent.fit import GoodnessOfFit, PatternCounts, check_fit
from dxreport.stats.latent.model import UNKNOWN

# How results.csv writes each test's result in a pattern, as in the level "pattern +-.".
RESULT_SIGNS = {1: "+", 0: "-", UNKNOWN: "."}
CONTRASTS = ("sensitivity_difference", "specificity_difference", "idi", "mrs_ratio")


def _compare_tests(results: Results, fitted: LatentFit) -> list[Comparison]:
    """Compare every two of the model's tests, in the first population.

    One population is enough, because the model gives a test the same accuracy in all of them.
    """
    in_first_population = results.by_population[fitted.populations[0]]
    tables = [table for table in in_first_population if table.origin == "latent"]
    confidence = results.study.analysis.confidence
    pairs = []
    for first, second in combinations(tables, 2):
        contrasts = contrasts_from_latent_model(first, second, CONTRASTS, confidence)
        pairs.append(Comparison(first, second, contrasts))
    return pairs


def _pattern_rows(population: str, counts: PatternCounts) -> Iterator[Rows]:
    """Yield, for results.csv, the numbers observed and expected with each pattern of results."""
    for pattern, observed, expected in zip(
        counts.patterns.tolist(), counts.observed.tolist(), counts.expected.tolist(), strict=True
    ):
        level = "pattern " + "".join(RESULT_SIGNS[result] for result in pattern)
        values: Values = {
            "count": observed_count(observed),
            "expected_count": Estimate(expected),
        }
        yield Key(population=population, level=level), values


def g_squared_test(goodness: GoodnessOfFit) -> Estimate:
    """Return the model's G² as a result, with its posterior predictive p-value."""
    return Estimate(goodness.g_squared, method=Method.PREDICTIVE_CHECK, p_value=goodness.p_value)


@dataclass
class LatentClasses(TopicAnalysis):
    """This analysis holds how well a latent-class model fits, and how its tests differ."""

    measures = (
        Measure(
            "latent_fit",
            "Fit of a latent-class model",
            "G²",
            "ratio",
            "G², with a posterior predictive p-value",
        ),
        Measure(
            "expected_count",
            "Expected number",
            "Expected",
            "people",
            "with a pattern of results, by the model",
        ),
    )

    fitted: LatentFit | None = None  # None if the study has no latent-class model
    goodness_of_fit: GoodnessOfFit | None = None  # None also if the chains did not converge
    pairs: list[Comparison] = field(default_factory=list)  # of tests, in the first population

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Check the fit and compare the tests, if there is a model and its chains converged."""
        fitted = results.latent
        if not (fitted and fitted.posterior.has_converged):
            return cls(fitted)
        pairs = _compare_tests(results, fitted)
        goodness = check_fit(fitted.model, fitted.posterior.draws, results.study.analysis.seed)
        return cls(fitted, goodness, pairs)

    def comparisons(self) -> list[Comparison]:
        """Return every pair of tests, as compared by the model."""
        return self.pairs

    def other_rows(self) -> Iterator[Rows]:
        """Yield the comparisons of tests, the check of the fit, and the counts of each pattern."""
        if not (self.fitted and self.goodness_of_fit):
            return
        for pair in self.pairs:
            yield rows_of(pair)
        yield Key(), {"latent_fit": g_squared_test(self.goodness_of_fit)}
        for counts in self.goodness_of_fit.pattern_counts:
            yield from _pattern_rows(self.fitted.populations[counts.population], counts)


ANALYSES = (LatentClasses,)
