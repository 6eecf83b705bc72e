"""This module says how tests and populations are named, in tables and inside sentences."""

import re

from dxreport.study.labels import id_to_words
from dxreport.study.model import Study
from dxreport.study.spec.schema import DEFAULT_POPULATION

# A name that ends in one of these takes "the" inside a sentence.
TEST_NOUNS = re.compile(
    r"(?i)\b(test|kit|assay|immunoassay|score|model|smear|scan|strip|rule|index|questionnaire|"
    r"scale|examination|dipstick|device|panel|algorithm|tool|method)$"
)
PLACE_NOUNS = re.compile(
    r"(?i)\b(clinic|cohort|group|ward|flock|herd|biobank|population|sample|community|department|"
    r"arm|set|USA|UK|US|Netherlands|Philippines|Gambia)$"
)
# A label that cannot stand alone after "in", such as "female" or "F". "Adults" and "China" can.
BARE_LABEL = re.compile(
    r"(?!.*(s|men|children|everyone|care)$)[a-z_]+|[A-Z]|Male|Female|Yes|No|Positive|Negative"
)
# A common word that has a capital only because it opens a name. "Test A" and "Clinic 2" keep it.
COMMON_START = re.compile(
    r"(New|Old|Rapid|Index|Standard|Urine|Blood|Skin|Stool|Saliva|Antigen|Antibody|Exercise|"
    r"Clinical|Risk|Screening|Outpatient|Emergency|Training|Validation|Development|Test|Clinic|"
    r"Community|Adults|Children|Infants|Men|Women|Patients|Outpatients|Inpatients|Primary|"
    r"Pregnant|Symptomatic|Asymptomatic|Healthy)\b(?! [A-Z0-9]$)"
)


def _inside_a_sentence(name: str, nouns: re.Pattern[str]) -> str:
    """Return a name without a needless capital, and with "the" if it ends in one of these nouns."""
    is_a_proper_name = re.match(r"\S+ [A-Z][a-z]", name)  # as in "New York"
    # One word that names a test, such as "Rapid", may be a brand.
    may_lose_capital = " " in name or nouns is PLACE_NOUNS
    if COMMON_START.match(name) and may_lose_capital and not is_a_proper_name:
        name = name[0].lower() + name[1:]

    has_a_determiner = re.match(r"(?i)(the|an?|all|each) ", name) or "'s " in name
    if nouns.search(name) and not has_a_determiner:
        return f"the {name}"
    return name


def own_condition(study: Study, test: str) -> str:
    """Return the condition that this test alone is meant to find, or "" if it has none."""
    return study.people.conditions.get(test, "") if study.people else ""


def _declared_test_name(study: Study, test: str) -> str:
    """Return the name that the study file gives a test, or else its id made readable."""
    entry = study.tests.get(test)
    if entry and entry.name:
        return entry.name
    return id_to_words(test)


def test_name(study: Study, test: str) -> str:
    """Return a test's name for tables and figures.

    A test with a condition of its own has that in brackets, since the tables' headings then say
    only "Condition present".
    """
    name = _declared_test_name(study, test)
    condition = own_condition(study, test)
    return f"{name} ({condition})" if condition else name


def population_name(study: Study, population: str) -> str:
    """Return a population's name for tables and figures: its `name`, its label, or else its id."""
    entry = study.populations.get(population)
    if entry and entry.name:
        return entry.name
    return study.population_labels.get(population) or id_to_words(population)


def test_phrase(study: Study, test: str) -> str:
    """Return a test's name as it reads inside a sentence, such as "the rapid test"."""
    entry = study.tests.get(test)
    if entry and entry.phrase:
        return entry.phrase
    name = _declared_test_name(study, test)
    if any(combination.name == test for combination in study.combinations):
        return f"the combination “{name}”"

    phrase = _inside_a_sentence(name, TEST_NOUNS)
    is_a_bare_id = name == id_to_words(test) and (name.islower() or name.isdigit())
    if phrase == name and is_a_bare_id:
        return f"“{name}”"
    return phrase


def population_phrase(study: Study, population: str) -> str:
    """Return a population's name as it reads inside a sentence, such as "the clinic".

    A bare number, a bare label or a comma would mislead there, so those get more words or quotes.
    """
    entry = study.populations.get(population)
    if entry and entry.phrase:
        return entry.phrase
    name = population_name(study, population)
    if name == DEFAULT_POPULATION:
        return f"all {study.nouns.many}" if study.subjects else "all participants"
    if name.isdigit():
        return f"study {name}" if study.is_review else f"population {name}"
    if "," in name or ":" in name:
        return f"“{name}”"

    phrase = _inside_a_sentence(name, PLACE_NOUNS)
    if phrase == name and BARE_LABEL.fullmatch(name):
        return f"the “{name}” group"
    return phrase
