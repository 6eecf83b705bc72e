"""What a latent-class model adds to its tables: its fit, the tests set against each other, and what it assumes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations
from typing import Self

from dxreport.analysis.core.contrasts import contrasts_from_latent_model
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import Comparison, Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Key, Rows, rows_of
from dxreport.analysis.tables.latent import LatentFit
from dxreport.stats.estimate import Estimate, Method
from dxreport.stats.latent.fit import GoodnessOfFit, check_fit
from dxreport.stats.latent.model import UNKNOWN

SIGNS = {1: "+", 0: "-", UNKNOWN: "."}
COMPARED = ("sensitivity_difference", "specificity_difference", "idi", "mrs_ratio")


@dataclass
class LatentClasses(TopicAnalysis):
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

    fitted: LatentFit | None = None
    fit: GoodnessOfFit | None = None
    pairs: list[Comparison] = field(
        default_factory=list
    )  # in the first population, as they hold in all

    @classmethod
    def analyse(cls, results: Results) -> Self:
        fitted, settings = results.latent, results.study.analysis
        if not (fitted and fitted.posterior.has_converged):
            return cls(fitted)
        tables = [
            table
            for table in results.by_population[fitted.populations[0]]
            if table.origin == "latent"
        ]
        pairs = [
            Comparison(*two, contrasts_from_latent_model(*two, COMPARED, settings.confidence))
            for two in combinations(tables, 2)
        ]
        return cls(fitted, check_fit(fitted.model, fitted.posterior.draws, settings.seed), pairs)

    @property
    def test_of_fit(self) -> Estimate | None:
        return self.fit and Estimate(
            self.fit.g_squared, method=Method.PREDICTIVE_CHECK, p_value=self.fit.p_value
        )

    def comparisons(self) -> list[Comparison]:
        return self.pairs

    def other_rows(self) -> Iterator[Rows]:
        if not (self.fitted and self.fit and self.test_of_fit):
            return
        yield from map(rows_of, self.pairs)
        yield Key(), {"latent_fit": self.test_of_fit}
        for population, patterns, observed, expected in self.fit.pattern_counts:
            for pattern, seen, due in zip(
                patterns.tolist(), observed.tolist(), expected.tolist(), strict=True
            ):
                values: Values = {
                    "count": Estimate(float(seen), method=Method.COUNT),
                    "expected_count": Estimate(due),
                }
                level = "pattern " + "".join(SIGNS[result] for result in pattern)
                yield Key(population=self.fitted.populations[population], level=level), values


ANALYSES = (LatentClasses,)
