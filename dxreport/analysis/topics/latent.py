"""What a latent-class model adds to its tables: its fit, the tests set against each other, and what it assumes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations
from typing import Self

from dxreport.analysis.core import differences
from dxreport.analysis.core.contrasts import of_one_model
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.names import population_phrase, test_phrase
from dxreport.analysis.core.sentences import (
    MOST_NAMED,
    Caution,
    Quote,
    Ranked,
    Sentence,
    finding,
    named_or_counted,
    offered,
    said,
)
from dxreport.analysis.core.table import Comparison, Values
from dxreport.analysis.results import Key, Results, Rows, Topic, rows_of
from dxreport.analysis.tables.latent import Fitted
from dxreport.stats.estimate import Estimate, Method
from dxreport.stats.latent.fit import Fit, check
from dxreport.stats.latent.identification import weakness
from dxreport.stats.latent.model import UNKNOWN

SIGNS = {1: "+", 0: "-", UNKNOWN: "."}
COMPARED = ("sensitivity_difference", "specificity_difference", "idi", "mrs_ratio")
OWN_MEDIANS = "Each is a posterior median, and need not equal the difference between the two tests' estimates."

NOT_CONVERGED = Caution(
    105,
    "latent-not-converged",
    "The chains of the latent-class model did not agree, so {where} has no estimates.",
    "The data barely identify the model. Add informative `priors`, a test or a population, or drop a `dependent` pair.",
)
POOR_FIT = Caution(
    110,
    "latent-fit",
    "The latent-class model did not fit the data, so its estimates may be biased. The pair most at fault was {where}.",
    "If they can err together, list the pair under `dependent`.",
)
FROM_PRIORS = Caution(
    185,
    "latent-priors",
    "The data alone do not identify {where}, so its estimates rest on the priors however large the sample.",
)
MAY_BE_FROM_PRIORS = FROM_PRIORS._replace(
    template="The data may not identify the latent-class model, because {where}, so its estimates may rest largely on "
    "the priors.",
    advice="Add a test, a population with another prevalence, or informative `priors`.",
)
ASSUMED = Caution(
    215,
    "latent-assumptions",
    "There was no reference standard, so the condition is whatever the tests detect in common. The model "
    "takes {where}.",
)


@dataclass
class LatentClasses(Topic):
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

    fitted: Fitted | None = None
    fit: Fit | None = None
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
            Comparison(*two, of_one_model(*two, COMPARED, settings.confidence))
            for two in combinations(tables, 2)
        ]
        return cls(fitted, check(fitted.model, fitted.posterior.draws, settings.seed), pairs)

    @property
    def test_of_fit(self) -> Estimate | None:
        return self.fit and Estimate(
            self.fit.g_squared, method=Method.PREDICTIVE_CHECK, p_value=self.fit.p_value
        )

    def comparisons(self) -> list[Comparison]:
        return self.pairs

    def rows(self) -> Iterator[Rows]:
        if not (self.fitted and self.fit and self.test_of_fit):
            return
        yield from map(rows_of, self.pairs)
        yield Key(), {"latent_fit": self.test_of_fit}
        for population, patterns, observed, expected in self.fit.strata:
            for pattern, seen, due in zip(
                patterns.tolist(), observed.tolist(), expected.tolist(), strict=True
            ):
                values: Values = {
                    "count": Estimate(float(seen), method=Method.COUNT),
                    "expected_count": Estimate(due),
                }
                level = "pattern " + "".join(SIGNS[result] for result in pattern)
                yield Key(population=self.fitted.populations[population], level=level), values

    def cautions(self, results: Results) -> Iterator[Ranked]:
        if not (fitted := self.fitted):
            return
        if self.fit is None:
            yield from NOT_CONVERGED.about("this study")
            return
        names = [test_phrase(results.study, test) for test in fitted.tests]
        if self.fit.fails:
            pair = [names[test] for test in self.fit.worst_pair]
            yield from POOR_FIT.about(pair)
        if fitted.model.unfixed[0]:
            yield from FROM_PRIORS.about("the latent-class model")
        elif weak := weakness(fitted.model, fitted.posterior.draws):
            reasons = (
                said("the prevalence could be the same in every {population}")
                if weak.prevalences_are_alike
                else []
            )
            if weak.tests_near_chance:
                tests = named_or_counted([names[test] for test in weak.tests_near_chance], "tests")
                reasons += said("{tests} could be no better than chance", tests=tests)
            yield from MAY_BE_FROM_PRIORS.about(Sentence("", "{reasons}", {"reasons": reasons}))
        exceptions = [
            " with ".join(names[test] for test in item) for item in fitted.model.items if item[1:]
        ]
        taken = [
            "them to err independently"
            + (f", but for {' and '.join(exceptions)}" if exceptions else "")
        ]
        if len(fitted.populations) > 1:
            taken.append("each to be as accurate in every population")
        yield from ASSUMED.about(taken)

    def _prevalences(self, results: Results) -> list[Sentence]:
        if not self.fit or len(results.by_population) > MOST_NAMED:
            return []
        each, text = [], "{share} in {where}" if len(results.by_population) > 1 else "{share}"
        for population, (table, *_) in results.by_population.items():
            share = Quote("prevalence", table.values["prevalence"], interval=True)
            each += said(text, share=share, where=population_phrase(results.study, population))
        return said("The model put the prevalence at {each}.", each=each)

    def findings(self, results: Results) -> Iterator[Ranked]:
        yield from offered(112, "latent-prevalence", self._prevalences(results))
        lead = results.lead
        own = [
            pair for pair in self.pairs if lead and lead.test in (pair.first.test, pair.second.test)
        ]
        for pair in own[: differences.MOST_OTHER_TESTS]:
            first, second = (
                test_phrase(results.study, table.test) for table in (pair.first, pair.second)
            )
            stated = differences.between_tests(pair.values, first, second, "by the model")
            yield from offered(200, "latent-tests", stated)
        if own:
            yield from finding(201, "latent-tests", OWN_MEDIANS)
