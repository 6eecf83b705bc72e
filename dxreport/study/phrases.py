"""This module adapts the name of a variable or a characteristic to the middle of a sentence."""

import re

# A name with one of these endings may start with a person's name, as "Karnofsky score" does.
MAY_BE_AN_EPONYM = re.compile(
    r".* (score|index|scale|grade|class|stage|status|criteria|group|type)"
)
# These are ordinary words, whatever follows them.
COMMON_START = re.compile(
    r"(Age|Blood|Body|Clinical|Disease|Ethnic|Marital|Pain|Performance|Risk|Sample|Severity|"
    r"Smear|Smoking|Specimen|Study|Symptom|Tumou?r|Vaccination)\b"
)
SHORTEST_WORD = 3  # letters; anything shorter, such as "Ct", is taken for a symbol


def uncapitalise(name: str) -> str:
    """Return a name in lower case if its only capital is there just because the name starts.

    "Cycle threshold" loses its capital. "Karnofsky score", "Ct" and "HIV status" keep theirs.
    """
    if name != name.capitalize():
        return name
    first_word = name.partition(" ")[0]
    if len(first_word) < SHORTEST_WORD or not first_word.isalpha():
        return name
    if MAY_BE_AN_EPONYM.fullmatch(name) and not COMMON_START.match(name):
        return name
    return name.lower()
