"""How the name of a variable or a characteristic reads inside a sentence."""

import re

MAY_BE_AN_EPONYM = re.compile(
    r".* (score|index|scale|grade|class|stage|status|criteria|group|type)"
)
COMMON_START = re.compile(
    r"(Age|Blood|Body|Clinical|Disease|Ethnic|Marital|Pain|Performance|Risk|Sample|Severity|Smear|Smoking|Specimen|"
    r"Study|Symptom|Tumou?r|Vaccination)\b"
)


def in_a_sentence(name: str) -> str:
    """ "Cycle threshold" loses the capital that only opens it. "Karnofsky score", "Ct" and "HIV status" keep theirs."""
    opening = name.partition(" ")[0]
    if name != name.capitalize() or len(opening) < 3 or not opening.isalpha():
        return name
    return (
        name if MAY_BE_AN_EPONYM.fullmatch(name) and not COMMON_START.match(name) else name.lower()
    )
