"""How tests and populations are named in tables, and inside sentences."""

import re

from dxreport.study.labels import readable
from dxreport.study.model import Study
from dxreport.study.spec.schema import DEFAULT_POPULATION

# Names that end in one of these take "the" inside a sentence.
TEST_NOUNS = re.compile(
    r"(?i)\b(test|kit|assay|immunoassay|score|model|smear|scan|strip|rule|index|questionnaire|scale|examination|"
    r"dipstick|device|panel|algorithm|tool|method)$"
)
PLACE_NOUNS = re.compile(
    r"(?i)\b(clinic|cohort|group|ward|flock|herd|biobank|population|sample|community|department|arm|set|"
    r"USA|UK|US|Netherlands|Philippines|Gambia)$"
)
# Such as "female" or "F", as against "adults", "women" or "China".
BARE_LABEL = re.compile(
    r"(?!.*(s|men|children|everyone|care)$)[a-z_]+|[A-Z]|Male|Female|Yes|No|Positive|Negative"
)
COMMON_START = re.compile(
    r"(New|Old|Rapid|Index|Standard|Urine|Blood|Skin|Stool|Saliva|Antigen|Antibody|Exercise|Clinical|Risk|Screening|"
    r"Outpatient|Emergency|Training|Validation|Development|Test|Clinic|Community|Adults|Children|Infants|Men|"
    r"Women|Patients|Outpatients|Inpatients|Primary|Pregnant|Symptomatic|Asymptomatic|Healthy)\b(?! [A-Z0-9]$)"
)


def _with_article(name: str, nouns: re.Pattern[str]) -> str:
    """A capital that only opens the name goes, where its word is known to be a common one."""
    if COMMON_START.match(name) and not re.match(r"\S+ [A-Z][a-z]", name):  # as in "New York"
        name = name[0].lower() + name[1:] if " " in name or nouns is PLACE_NOUNS else name
    if not nouns.search(name) or re.match(r"(?i)(the|an?|all|each) ", name) or "'s " in name:
        return name
    return f"the {name}"


def own_condition(study: Study, test: str) -> str:
    return study.people.conditions.get(test, "") if study.people else ""


def test_name(study: Study, test: str) -> str:
    """A test with a condition of its own carries it, since the tables say only "condition present"."""
    entry = study.tests.get(test)
    name, condition = (entry and entry.name) or readable(test), own_condition(study, test)
    return f"{name} ({condition})" if condition else name


def population_name(study: Study, population: str) -> str:
    entry = study.populations.get(population)
    return (entry and entry.name) or study.population_labels.get(population) or readable(population)


def test_phrase(study: Study, test: str) -> str:
    """As it reads inside a sentence."""
    entry = study.tests.get(test)
    if entry and entry.phrase:
        return entry.phrase
    name = (entry and entry.name) or readable(test)
    if any(combination.name == test for combination in study.combinations):
        return f"the combination “{name}”"
    phrase = _with_article(name, TEST_NOUNS)
    is_an_id = name == readable(test) and (name.islower() or name.isdigit())
    return f"“{name}”" if phrase == name and is_an_id else phrase


def population_phrase(study: Study, population: str) -> str:
    """As it reads inside a sentence, where a bare number or a comma would mislead."""
    entry, name = study.populations.get(population), population_name(study, population)
    if entry and entry.phrase:
        return entry.phrase
    if name == DEFAULT_POPULATION:
        return f"all {study.nouns.many}" if study.subjects else "all participants"
    if name.isdigit():
        return f"{'study' if study.is_review else 'population'} {name}"
    if "," in name or ":" in name:
        return f"“{name}”"
    phrase = _with_article(name, PLACE_NOUNS)
    return f"the “{name}” group" if phrase == name and BARE_LABEL.fullmatch(name) else phrase
