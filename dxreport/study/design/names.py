"""What the name of a population says of its being a whole or a part."""

import re

EVERYONE = re.compile(
    r"(the )?(all|overall|total|pooled|combined|everyone|whole|entire|full)"
    r"( study)?( (patients|participants|subjects|people|samples?|specimens|sites|centres|centers|ages|groups|"
    r"cohort|population|study))?"
)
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
