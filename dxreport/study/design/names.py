"""What the name of a population says of its being a whole or a part, and of the paper that it is from."""

import re

EVERYONE = re.compile(
    r"(the )?(all|overall|total|pooled|combined|everyone|whole|entire|full)"
    r"( study)?( (patients|participants|subjects|people|samples?|specimens|sites|centres|centers|ages|groups|"
    r"cohort|population|study))?"
)
AUTHOR_AND_YEAR = re.compile(r"(?P<author>\D*[^\W\d_])[\s_.,(\[-]*(?P<year>(19|20)\d\d)(?!\d)")
PART_STARTS = re.compile(r", | \(")


def enclosing(population: str) -> list[str]:
    """The names of what this could be a part of: "Ash, men" gives "" (the study), "Ash" and itself."""
    return ["", *(population[: match.start()] for match in PART_STARTS.finditer(population)), population]


def whole_of(population: str) -> str:
    """What a table is the whole of: "Ash, overall" of "Ash", "All patients" of the study, any other of itself."""
    parts = PART_STARTS.split(population)
    for whole, part in zip(enclosing(population), parts, strict=False):
        if EVERYONE.fullmatch(part.casefold().rstrip(").:")):
            return whole
    return population


def paper_of(population: str) -> str:
    """Give the paper that a row is from: its author and year, or else its name before any bracket or comma."""
    if named := AUTHOR_AND_YEAR.match(population):
        return f"{named['author']} {named['year']}"
    return re.split(r"[,(\[]", population, maxsplit=1)[0].strip() or population
