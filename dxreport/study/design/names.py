"""This module reads from a population's name what it is part of, and which paper it is from."""

import re

# A name for everyone, such as "overall", "all patients" or "the entire study population".
EVERYONE = re.compile(
    r"(the )?(all|overall|total|pooled|combined|everyone|whole|entire|full)"
    r"( study)?( (patients|participants|subjects|people|samples?|specimens|sites|centres|centers|"
    r"ages|groups|cohort|population|study))?"
)
_CITATION_NUMBER = r"\[\d{1,3}\]"  # a number in the review's own list of references
_YEAR = r"(?P<year>(19|20)\d\d)(?!\d)"
# "Ash 2019", "Ash et al. (2019)" or "3. Ash [12], 2019"
AUTHOR_AND_YEAR = re.compile(
    rf"(\d+[.)] *)?(?P<author>\D*[^\W\d_]\.?( ?{_CITATION_NUMBER})?)[\s_.,(\[-]*{_YEAR}"
)
YEAR_AND_AUTHOR = re.compile(rf"{_YEAR}[\s_.,-]+(?P<author>[^\W\d_]+)")  # "2019 Ash"
AUTHOR_AND_NUMBER = re.compile(rf"\D+{_CITATION_NUMBER}")  # "Ash [12]"
PART_SEPARATOR = re.compile(r", | \(")  # as in "Ash, men" and "Ash (men)"


def list_enclosing_names(population: str) -> list[str]:
    """Return the names of all that a population could be part of, the widest first.

    "Ash, men" gives "" (the entire study), "Ash" and "Ash, men".
    """
    prefixes = [population[: match.start()] for match in PART_SEPARATOR.finditer(population)]
    return ["", *prefixes, population]


def find_name_scope(population: str) -> str:
    """Return the name of the group that a population covers in full, to judge by its own name.

    "Ash, overall" covers "Ash", and "All patients" covers "" (the entire study). Any other
    population covers just itself.
    """
    segments = PART_SEPARATOR.split(population)
    for preceding, segment in zip(list_enclosing_names(population), segments, strict=False):
        if EVERYONE.fullmatch(segment.casefold().rstrip(").:")):
            return preceding
    return population


def identify_paper(population: str, names_a_study: bool) -> str:
    """Return the paper that a row is from, by its author and year or its number in the references.

    Without either, the text before a bracket, comma or dash is taken for the paper if the column
    is known to name studies. Otherwise the population's name is returned unchanged.
    """
    dated = AUTHOR_AND_YEAR.match(population) or YEAR_AND_AUTHOR.match(population)
    if dated:
        author = dated["author"].removesuffix(".")
        return f"{author} {dated['year']}"
    numbered = AUTHOR_AND_NUMBER.match(population)
    if numbered:
        return numbered[0]
    if not names_a_study:
        return population
    opening = re.split(r"[,(\[]| [-–] ", population, maxsplit=1)[0].strip()
    return opening or population
