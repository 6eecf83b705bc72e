"""This module names the sides of a stated comparison, for its tables and its figure."""

from typing import NamedTuple

from dxreport.analysis.core.table import Comparison, TableResult
from dxreport.analysis.results import Results
from dxreport.report.style import fill_in_nouns
from dxreport.study.spec.schema import DEFAULT_POPULATION

# Each measure as the head of a row.
MEASURE_LABELS = {
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "accuracy": "Overall accuracy",
    "ppv": "PPV",
    "npv": "NPV",
    "roc_auc": "AUC",
    "mrs": "MRS",
}


class SideTitles(NamedTuple):
    """`SideTitles` holds what tells the two sides of a pair apart, and what they have in common."""

    first: str
    second: str
    common: str  # empty if it goes without saying

    def joined_by(self, word: str) -> str:
        """Return such a heading as "Clinic: Rapid test minus ELISA"."""
        sides = f"{self.first} {word} {self.second}"
        return f"{self.common}: {sides}" if self.common else sides


def _population_title(results: Results, table: TableResult) -> str:
    """Return the name of a table's population, or such words as "HIV positive" for a subgroup."""
    if len(results.populations) == 1:  # Otherwise a subgroup's full name says whose it is.
        for variable in results.study.variables:
            for part in variable.parts:
                if part.id == table.population:
                    return part.phrase
    if table.names.population == DEFAULT_POPULATION:
        return fill_in_nouns("All {participants}")
    return table.names.population


def side_titles(results: Results, pair: Comparison) -> SideTitles:
    """Return the titles of a pair's sides, by their tests, their populations or both."""
    first = pair.first
    second = pair.second
    if first.population == second.population:
        is_only_population = list(results.populations) == [first.population]
        common = "" if is_only_population else _population_title(results, first)
        return SideTitles(first.names.test, second.names.test, common)
    if first.test == second.test:
        common = first.names.test if len(results.tests) > 1 else ""
        return SideTitles(
            _population_title(results, first), _population_title(results, second), common
        )
    return SideTitles(
        f"{first.names.test} ({_population_title(results, first)})",
        f"{second.names.test} ({_population_title(results, second)})",
        common="",
    )
