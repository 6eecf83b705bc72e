"""Numbers and labels as people type them. A value that cannot be read raises ValueError with the remedy."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal, NamedTuple, TypeAlias

from dxreport.study import limits
from dxreport.study.problems import printable, quoted

DecimalMark: TypeAlias = Literal["point", "comma"]

# A dash or "none" is a missing number but may be a negative result, so labels have the shorter list.
MISSING_LABELS = frozenset(
    {
        "",
        ".",
        "?",
        "na",
        "n/a",
        "n.a.",
        "n.a",
        "<na>",
        "nan",
        "null",
        "nr",
        "n/r",
        "missing",
        "unknown",
    }
    | {"not available", "not reported", "not applicable", "not done", "not stated", "not tested"}
)
DECLARED_MISSING = " (missing)"  # follows a value that a statistical file declares so
DASHES = frozenset({"-", "--", "–", "—"})
UNCALCULATED = "#UNCALCULATED!"  # stands in a workbook's cell for a formula that has no value yet
# Not #N/A or #NULL!, which formulas and exports write on purpose for a missing value.
BROKEN_CELLS = frozenset(
    {"#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#SPILL!", "#CALC!", UNCALCULATED}
)
ERROR_CELLS = BROKEN_CELLS | {"#N/A", "#NULL!"}
MISSING_LABELS |= {error.casefold() for error in ERROR_CELLS}
MISSING_NUMBERS = MISSING_LABELS | DASHES | {"none", ".."}
RECALCULATE = "Open the workbook in a spreadsheet program, recalculate it and save it"

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED = re.compile(r"[+-]?\d{1,3}([ '’_]\d{3})+([.,]\d+)?")
_COMMA_GROUPS = re.compile(r"[+-]?([1-9]\d{0,2}(,\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?")
_POINT_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?")
_SHARE = re.compile(r"(.+?) ?(?:/|\bin\b|\bout of\b|\bof\b|\bper\b) ?(.+)", re.IGNORECASE)

_LEVEL = re.compile(r"\d+ ?% ?(C[IL]|IC|KI|CrI|confidence interval)", re.IGNORECASE)
_PRINTED = re.compile(
    r"(?P<estimate>[\d.,/ ]+?%?)[*†‡]? ?(?P<rest>[(\[;].*|,? \d+ ?% ?CI.*)", re.IGNORECASE
)


class Written(NamedTuple):
    """A number with the precision to which it was written."""

    text: str
    value: float
    half_unit: float
    bare: bool = False  # it has no % sign, so a reported proportion may still be a percentage


def label(text: str) -> str:
    return printable(unicodedata.normalize("NFC", text.replace("\u200b", "").replace("\ufeff", "")))


def spelling(text: str) -> str:
    """Labels match whatever their case and spacing, and 1.0 matches 1."""
    key = label(text).casefold()
    if key in MISSING_LABELS:
        return key
    squeezed = key.replace(" ", "")
    return squeezed.removesuffix(".0").removesuffix(",0") if is_number(key) else squeezed


def is_missing_label(text: str) -> bool:
    """A dash or "none" is not, since it may be a negative result."""
    return spelling(text) in MISSING_LABELS or text.endswith(DECLARED_MISSING)


def _tidy(text: str) -> str:
    # Not NFKC on the whole: it would turn a footnote's superscript into a digit.
    if not text.isascii():
        text = "".join(str(int(char)) if char.isdecimal() else char for char in label(text))
        text = text.replace("−", "-").replace("％", "%").replace("．", ".")
    return " ".join(text.split()).removeprefix("'")


def is_missing(text: str) -> bool:
    return _tidy(text).casefold() in MISSING_NUMBERS or text.endswith(DECLARED_MISSING)


def mark_shown(texts: Iterable[str]) -> DecimalMark | None:
    """The decimal mark, if these cells show one and not the other."""
    shown: set[DecimalMark] = set()
    for text in (_tidy(cell).strip("%<>≤≥= ") for cell in texts if "." in cell or "," in cell):
        if _EITHER_WAY.fullmatch(text):
            continue
        if _PLAIN.fullmatch(text) or _COMMA_GROUPS.fullmatch(text):
            shown.add("point")
        elif _PLAIN.fullmatch(text.replace(",", ".")) or _POINT_GROUPS.fullmatch(text):
            shown.add("comma")
    return shown.pop() if len(shown) == 1 else None


def has_decimal_comma(text: str) -> bool:
    """Tell whether a number can be read only by taking its comma as the decimal mark."""
    return mark_shown([text]) == "comma" and "," in text


def number(text: str, mark: DecimalMark | None, doubtful: str = "") -> Decimal:
    """`doubtful` lists the separators that, with no known mark, make a form such as 1.204 an error."""
    tidy = _tidy(text)
    if _EITHER_WAY.fullmatch(tidy):
        separator = tidy[-4]
        if mark is None and separator in doubtful:
            whole, fraction = tidy.replace(separator, ""), tidy.replace(separator, ".")
            grouping = "comma" if separator == "." else "point"
            raise ValueError(
                f"{quoted(tidy)} is ambiguous: {whole} with a thousands separator, or the decimal {fraction}. Write "
                f"it without the separator or, if the file groups thousands so, pass --decimal {grouping}"
            )
        tidy = tidy.replace(".", "").replace(",", ".") if mark == "comma" else tidy.replace(",", "")
    elif _SPACED.fullmatch(tidy):
        tidy = re.sub(r"[ '’_]", "", tidy).replace(",", ".")
    elif _COMMA_GROUPS.fullmatch(tidy):
        tidy = tidy.replace(",", "")
    elif _POINT_GROUPS.fullmatch(tidy) or "." not in tidy:
        tidy = tidy.replace(".", "").replace(",", ".")
    if len(tidy) > 100 or not _PLAIN.fullmatch(tidy):
        raise ValueError(f"{quoted(text)} is not a number. Write digits only")
    return Decimal(tidy)


def is_number(text: str) -> bool:
    try:
        number(text.removesuffix("%"), "point")
    except ValueError:
        return False
    return True


def count(text: str, mark: DecimalMark | None = None, doubtful: str = ".") -> int:
    """`doubtful` holds the separators that could be either a decimal mark or a thousands mark."""
    value = number(text, mark, doubtful)
    if value < 0:
        raise ValueError(f"{quoted(text)} is negative. A count is a whole number, 0 or more")
    if value > limits.COUNT:
        raise ValueError(f"{quoted(text)} is over the limit of 10^12 for a count. Check the value")
    # A spreadsheet formula can leave a whole number wrong in its last binary place.
    if abs(value - round(value)) > Decimal("1e-9"):
        raise ValueError(
            f"{quoted(text)} is not a whole number. Give the observed count, or give rates in place of counts"
        )
    return round(value)


def written(text: str, mark: DecimalMark | None = None) -> Written:
    """A plain number, a percentage, or a share such as 1/20 or "1 in 20"."""
    tidy = _tidy(text)
    if len(tidy) < 100 and (share := _SHARE.fullmatch(tidy)):
        top, bottom = number(share[1], mark), number(share[2], mark, doubtful=".")
        if bottom <= 0:
            raise ValueError(f"{quoted(text)} divides by {bottom}. Check the value")
        return Written(tidy, float(top / bottom), 0.0)
    percent = tidy.endswith("%")
    digits = tidy.removesuffix("%").strip()
    value = number(
        digits,
        "comma"
        if percent and _EITHER_WAY.fullmatch(digits) and "," in digits
        else None
        if percent
        else mark,
    )
    half_unit = Decimal(5).scaleb(int(value.as_tuple().exponent) - 1)
    scale = 100 if percent else 1
    return Written(tidy, float(value / scale), float(half_unit / scale), bare=not percent)


def probability(text: str, mark: DecimalMark | None = None) -> Written:
    """A fraction or a percentage, with the precision to which it was written."""
    try:
        rate = written(text, mark)
    except ValueError as error:
        if _SHARE.fullmatch(text[:100]):
            raise
        raise ValueError(
            f"{quoted(text)} is not a probability. Write it like 0.05, 5%, 1/20 or 1 in 20"
        ) from error
    if rate.bare and 1 < rate.value <= 100:
        raise ValueError(
            f"{quoted(text)} is more than 1. If it is a percentage, write {rate.text}%"
        )
    if not 0 <= rate.value <= 1:
        raise ValueError(
            f"{quoted(text)} is outside 0 to 1. Write a probability like 0.05, 5%, 1/20 or 1 in 20"
        )
    if 0 < rate.value < 1 / limits.COUNT:
        raise ValueError(f"{quoted(text)} is under the limit of 1 in 10^12. Check the value")
    return rate._replace(bare=False, half_unit=min(rate.half_unit, 0.05))


def without_interval(text: str) -> str:
    """Take the estimate from a cell such as "90.0% (78.2-96.7)". Any other text is returned as it is.

    What follows the estimate must be limits that hold it, or a fraction that gives it. In "45 (90%)" it is neither,
    and the first number is not the estimate.
    """
    printed = _PRINTED.fullmatch(_tidy(text)[:200])
    if not printed:
        return text
    estimate = printed["estimate"].strip()
    try:
        value = written(estimate).value
        rest = _LEVEL.sub("", printed["rest"])
        numbers = [
            float(each.replace(",", ".")) for each in re.findall(r"\d+(?:[.,]\d+)?|\.\d+", rest)
        ]
    except ValueError:
        return text
    # The estimate and its limits may each be written as a fraction or in percent.
    readings = (value, 100 * value, value / 100)
    if len(numbers) in (2, 4) and "/" in rest and numbers[1]:
        fits = any(abs(reading - numbers[0] / numbers[1]) < 0.0051 for reading in readings)
    else:
        fits = len(numbers) == 2 and any(
            numbers[0] - 1e-9 <= reading <= numbers[1] + 1e-9 for reading in readings
        )
    is_share_with_percentage = "/" in estimate and len(numbers) in (1, 3)
    return estimate if fits or is_share_with_percentage else text


def reported(text: str, mark: DecimalMark | None = None) -> Written:
    """A value from a manuscript, which may be followed by its interval in brackets."""
    return written(re.split(r"[(\[]", text, maxsplit=1)[0].strip().rstrip("*†‡") or text, mark)


def matches(claim: Written, lowest: float, highest: float, proportion: bool) -> bool:
    """Whether some value from lowest to highest rounds to the claim. A bare proportion may be a percentage."""
    readings = [(claim.value, claim.half_unit)]
    if proportion and claim.bare:
        # "1" for a proportion means 1.00, not anything from a half upwards.
        readings = [
            (claim.value, claim.half_unit if claim.half_unit < 0.5 else 0.005),
            (claim.value / 100, claim.half_unit / 100),
        ]
    return any(
        lowest - margin - 1e-9 * abs(value) <= value <= highest + margin + 1e-9 * abs(value)
        for value, margin in readings
    )


def natural_order(label: str) -> list[tuple[int, float, str]]:
    """Words before numbers, and numbers by their value: "neg", "1+", "2+"; and "<5", "5–9", "10–14", "≥15"."""
    if is_number(label) and "%" not in label:
        return [(1, float(number(label, None)), "")]
    pieces = re.findall(r"(\d+(?:\.\d+)?)|([^\W\d]+)", label.casefold())
    key = [(1, float(digits), "") if digits else (0, 0.0, word) for digits, word in pieces]
    if re.match(r"[<≤]|(under|below|less than|up to) ?\d", label.casefold()):
        return [*(part for part in key if part[0]), (-1, 0, "")]
    if re.match(r"(over|above|more than) ?\d", label.casefold()):
        return [*(part for part in key if part[0]), (2, 0, "")]
    return [*key, (0, 0, label)]
