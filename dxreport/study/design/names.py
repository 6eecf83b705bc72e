"""What the name of a population says of its being a whole or a part, and of the paper that it is from."""

import re

EVERYONE = re.compile(
    r"(the )?(all|overall|total|pooled|combined|everyone|whole|entire|full)"
    r"( study)?( (patients|participants|subjects|people|samples?|specimens|sites|centres|centers|ages|groups|"
    r"cohort|population|study))?"
)
_CITED = r"\[\d{1,3}\]"  # a number in the review's own list of references
_YEAR = r"(?P<year>(19|20)\d\d)(?!\d)"
AUTHOR_AND_YEAR = re.compile(
    rf"(\d+[.)] *)?(?P<author>\D*[^\W\d_]\.?( ?{_CITED})?)[\s_.,(\[-]*{_YEAR}"
)
YEAR_AND_AUTHOR = re.compile(rf"{_YEAR}[\s_.,-]+(?P<author>[^\W\d_]+)")
AUTHOR_AND_NUMBER = re.compile(rf"\D+{_CITED}")
PART_STARTS = re.compile(r", | \(")


def enclosing(population: str) -> list[str]:
    """The names of what this could be a part of: "Ash, men" gives "" (the study), "Ash" and itself."""
    return [
        "",
        *(population[: match.start()] for match in PART_STARTS.finditer(population)),
        population,
    ]


def whole_of(population: str) -> str:
    """What a table is the whole of: "Ash, overall" of "Ash", "All patients" of the study, any other of itself."""
    parts = PART_STARTS.split(population)
    for whole, part in zip(enclosing(population), parts, strict=False):
        if EVERYONE.fullmatch(part.casefold().rstrip(").:")):
            return whole
    return population


def paper_of(population: str, names_a_study: bool) -> str:
    """Give the paper that a row is from, by its author and year or its number in the references.

    Without either, a name before a bracket, comma or dash is a paper only if the column is known to name studies.
    """
    if named := AUTHOR_AND_YEAR.match(population) or YEAR_AND_AUTHOR.match(population):
        return f"{named['author'].removesuffix('.')} {named['year']}"
    if cited := AUTHOR_AND_NUMBER.match(population):
        return cited[0]
    if not names_a_study:
        return population
    return re.split(r"[,(\[]| [-–] ", population, maxsplit=1)[0].strip() or population
