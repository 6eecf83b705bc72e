"""How a score is written: as a plain number, a titre or a percentage, and in what unit."""

import re
from typing import Literal, NamedTuple

Form = Literal["plain", "titre", "percent"]
TITRE = re.compile(r"1\s*[:/]\s*(\d[\d.,]*)")


def split_form(text: str) -> tuple[Form, str]:
    """The form, and the number in it. A titre of 1:40 is 40, so that a higher titre is a higher number."""
    if titre := TITRE.fullmatch(text.strip()):
        return "titre", titre[1]
    return (
        ("percent", text.rstrip()[:-1]) if text.rstrip().endswith(("%", "％")) else ("plain", text)
    )


class Notation(NamedTuple):
    form: Form = "plain"
    unit: str = ""

    def show(self, value: float) -> str:
        form = {"plain": "{:.15g}", "titre": "1:{:.15g}", "percent": "{:.15g}%"}[self.form]
        number = form.format(value or 0)  # never -0
        if self.unit == "%":
            return number.removesuffix("%") + "%"
        return f"{number} {self.unit}" if self.unit else number

    @property
    def scale(self) -> str:
        """What the bare numbers on an axis are."""
        return self.unit or {"plain": "", "titre": "reciprocal titre", "percent": "%"}[self.form]
