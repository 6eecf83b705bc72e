"""Whether a column may hold names, identifiers, dates or free text, of which no value may be quoted."""

import re
from collections.abc import Mapping

LONGEST_LABEL = 40
FEWEST_PEOPLE = 5  # different texts of one shape, before they are taken for names or codes
HEADER = re.compile(
    r"(^|[^a-z])(ids?|uid|subj|\w*names?|initials|dob|born|birth(day|date)?|\w*phone|mobile|tel|e-?mail|address|street|"
    r"zip|post ?code|ssn|nhs|notes?|comments?|remarks?|(pr[eé]|cog|sobre)?nome?|nombre|apellidos?)($|[^a-z])|姓名"
)
DATE = re.compile(r"(?i)\d+[-/.]\w+[-/.]\d+|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*\W+(\d+\W+)?\d{4}")
SHAPES = (re.compile(r"([A-Z]\w+,? )+[A-Z]\w+"), re.compile(r"[A-Za-z]+[-_ ]?\d{2,}"))  # "Ann Lee" and "K-12"


def is_personal(header: str) -> bool:
    return bool(HEADER.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold()))


def are_personal(sizes: Mapping[str, int]) -> bool:
    """From each text and its number of rows. Labels are short, and most of them recur."""
    if any(len(text) > LONGEST_LABEL or DATE.search(text) for text in sizes):
        return True
    if len(sizes) >= FEWEST_PEOPLE and any(all(map(shape.fullmatch, sizes)) for shape in SHAPES):
        return True
    return 2 * sum(size == 1 for size in sizes.values()) > len(sizes)
