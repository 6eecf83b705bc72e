"""How tests and populations are named in tables, and inside sentences."""

from dxreport.study.model import Study
from dxreport.study.spec.schema import DEFAULT_POPULATION, DEFAULT_TEST


def own_condition(study: Study, test: str) -> str:
    return study.people.conditions.get(test, "") if study.people else ""


def test_name(study: Study, test: str) -> str:
    """A test with a condition of its own carries it, since the tables say only "condition present"."""
    entry = study.tests.get(test)
    name, condition = (entry and entry.name) or test, own_condition(study, test)
    return f"{name} ({condition})" if condition else name


def population_name(study: Study, population: str) -> str:
    entry = study.populations.get(population)
    return (entry and entry.name) or population


def test_phrase(study: Study, test: str) -> str:
    """As it reads inside a sentence."""
    entry = study.tests.get(test)
    if entry and (phrase := entry.phrase or entry.name):
        return phrase
    if any(combination.name == test for combination in study.combinations):
        return f"the combination “{test}”"
    return "the index test" if test == DEFAULT_TEST else test


def population_phrase(study: Study, population: str) -> str:
    """As it reads inside a sentence, where a bare number or a comma would mislead."""
    entry, name = study.populations.get(population), population_name(study, population)
    if entry and entry.phrase:
        return entry.phrase
    if name == DEFAULT_POPULATION:
        return "all participants"
    if name.isdigit():
        return f"population {name}"
    return f"“{name}”" if "," in name else name
