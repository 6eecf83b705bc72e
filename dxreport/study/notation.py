"""This module reads and writes a score as a plain number, a titre or a percentage."""

import re
from typing import Literal, NamedTuple

Form = Literal["plain", "titre", "percent"]
TITRE = re.compile(r"1\s*[:/]\s*(\d[\d.,]*)")  # "1:40" or "1/40"

# Fifteen significant digits are as many as a float always keeps of a number that was typed.
_TEMPLATES = {"plain": "{:.15g}", "titre": "1:{:.15g}", "percent": "{:.15g}%"}
_SCALE_NAMES = {"plain": "", "titre": "reciprocal titre", "percent": "%"}


def split_form(text: str) -> tuple[Form, str]:
    """Return the form in which a score is written, and the text of the number inside it.

    A titre of 1:40 gives "40", so that a higher titre is a higher number.
    """
    titre = TITRE.fullmatch(text.strip())
    if titre:
        return "titre", titre[1]
    trimmed = text.rstrip()
    if trimmed.endswith(("%", "％")):
        return "percent", trimmed[:-1]
    return "plain", text


class Notation(NamedTuple):
    """A `Notation` holds the form and the unit in which the authors write a score."""

    form: Form = "plain"
    unit: str = ""

    def show(self, value: float) -> str:
        """Return a value as the authors would write it, such as "1:40" or "14 ng/L"."""
        number = _TEMPLATES[self.form].format(value or 0)  # `or 0` turns -0.0 into 0
        if self.unit == "%":
            return number.removesuffix("%") + "%"
        return f"{number} {self.unit}" if self.unit else number

    @property
    def scale(self) -> str:
        """Return the words that say what the bare numbers on an axis are, or "" if none do."""
        return self.unit or _SCALE_NAMES[self.form]
