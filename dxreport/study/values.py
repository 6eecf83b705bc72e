"""This module reads numbers and labels as people type them.

A value that cannot be read raises ValueError, with a message that gives the remedy.
"""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal, NamedTuple, TypeAlias

from dxreport.study import limits
from dxreport.study.problems import printable, quoted

DecimalMark: TypeAlias = Literal["point", "comma"]

DECLARED_MISSING = " (missing)"  # follows a value that a statistical file declares to be missing
DASHES = frozenset({"-", "--", "–", "—"})
UNCALCULATED = "#UNCALCULATED!"  # stands in a workbook's cell for a formula that has no value yet
# These leave out #N/A and #NULL!, which formulas and exports write on purpose for a missing value.
BROKEN_CELLS = frozenset(
    {"#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#SPILL!", "#CALC!", UNCALCULATED}
)
ERROR_CELLS = BROKEN_CELLS | {"#N/A", "#NULL!"}
# These stand where no file has a cell. They are not blanks, which a study may read as negative.
NO_ROW = "(no row)"  # The person has no row in a joined file, or none for a specimen.
NO_ID = "(no id)"  # The person has no identifier, by which to look for such a row.
NO_COLUMN = "(no column)"  # One of the stacked files lacks the column.
NO_VALUE = "(no value)"  # A part of a derived column is missing.
NOT_DERIVED = "(not derived)"  # A part of a derived column is faulty.
NO_CELL_LABELS = frozenset({NO_ROW, NO_ID, NO_COLUMN, NO_VALUE, NOT_DERIVED})
MISSING_LABELS = frozenset(
    {"", ".", "?", "na", "n/a", "n.a.", "n.a", "<na>", "nan", "null", "nr", "n/r"}
    | {"missing", "unknown"}
    | {"not available", "not reported", "not applicable", "not done", "not stated", "not tested"}
    | {error.casefold() for error in ERROR_CELLS}
    | NO_CELL_LABELS
)
# A dash or "none" is a missing number, but as a label it may be a negative result.
MISSING_NUMBERS = MISSING_LABELS | DASHES | {"none", ".."}
RECALCULATE = "Open the workbook in a spreadsheet program, recalculate it and save it"

_LONGEST_NUMBER = 100  # characters
_LONGEST_ESTIMATE_WITH_INTERVAL = 200  # characters
_FLOAT_TOLERANCE = 1e-9
_TWO_DECIMALS_TOLERANCE = 0.0051  # a little over the most that rounding to two decimals changes

# "12", "-1.5", ".5" or "1e-3"
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)
# "1.204" or "1,204", whose separator may be a decimal mark or may group thousands
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# "1 204", "1'204" or "1_204", perhaps with decimals
_SPACE_GROUPS = re.compile(r"[+-]?\d{1,3}([ '’_]\d{3})+([.,]\d+)?")
# "1,204,000.5", or "12,04,000" as in India
_COMMA_GROUPS = re.compile(r"[+-]?([1-9]\d{0,2}(,\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?")
# "1.204.000,5"
_POINT_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?")
# "1/20", "1 in 20", "1 out of 20", "1 of 20" or "1 per 20"
_FRACTION = re.compile(r"(.+?) ?(?:/|\bin\b|\bout of\b|\bof\b|\bper\b) ?(.+)", re.IGNORECASE)
# "95% CI", and its forms in other languages
_CONFIDENCE_LEVEL = re.compile(r"\d+ ?% ?(C[IL]|IC|KI|CrI|confidence interval)", re.IGNORECASE)
# An estimate, perhaps a footnote mark, and then a bracket, a semicolon or "95% CI" with the rest
_ESTIMATE_AND_REST = re.compile(
    r"(?P<estimate>[\d.,/ ]+?%?)[*†‡]? ?(?P<rest>[(\[;].*|,? \d+ ?% ?CI.*)", re.IGNORECASE
)


class WrittenNumber(NamedTuple):
    """This record holds a number together with the precision to which it was written."""

    text: str
    value: float  # 0.9 for "90%"
    half_unit: float  # half a unit of the last digit: 0.005 for "90%", and 0 for a fraction
    # Whether it is a plain number with no % sign. A reported proportion may still be a percentage.
    is_bare: bool = False


def clean_label(text: str) -> str:
    """Return a text as one printable line in Unicode form NFC, without zero-width spaces."""
    visible = text.replace("\u200b", "").replace("\ufeff", "")
    return printable(unicodedata.normalize("NFC", visible))


def spelling_key(text: str) -> str:
    """Return a key by which labels match whatever their case and spacing, and 1.0 matches 1."""
    key = clean_label(text).casefold()
    if key in MISSING_LABELS:
        return key  # with its spaces, so that it is still found in that set
    without_spaces = key.replace(" ", "")
    if is_number(key):
        return without_spaces.removesuffix(".0").removesuffix(",0")
    return without_spaces


def is_missing_label(text: str) -> bool:
    """Return whether a cell in a column of labels stands for a missing value.

    A dash or "none" does not, since it may be a negative result.
    """
    return spelling_key(text) in MISSING_LABELS or text.endswith(DECLARED_MISSING)


def _tidy_number(text: str) -> str:
    """Return a number's text with ASCII digits and signs, and with single spaces.

    A leading apostrophe, by which a spreadsheet marks a cell as text, is removed.
    """
    # NFKC would do most of this, but it would also turn a footnote's superscript into a digit.
    if not text.isascii():
        text = "".join(str(int(char)) if char.isdecimal() else char for char in clean_label(text))
        text = text.replace("−", "-").replace("％", "%").replace("．", ".")
    return " ".join(text.split()).removeprefix("'")


def is_missing(text: str) -> bool:
    """Return whether a cell in a column of numbers stands for a missing value."""
    return _tidy_number(text).casefold() in MISSING_NUMBERS or text.endswith(DECLARED_MISSING)


def infer_decimal_mark(texts: Iterable[str]) -> DecimalMark | None:
    """Return the decimal mark that these cells use, or None if they show neither mark or both."""
    marks: set[DecimalMark] = set()
    for cell in texts:
        if "." not in cell and "," not in cell:
            continue
        text = _tidy_number(cell).strip("%<>≤≥= ")
        if _AMBIGUOUS.fullmatch(text):
            continue
        if _PLAIN.fullmatch(text) or _COMMA_GROUPS.fullmatch(text):
            marks.add("point")
        elif _PLAIN.fullmatch(text.replace(",", ".")) or _POINT_GROUPS.fullmatch(text):
            marks.add("comma")
    return marks.pop() if len(marks) == 1 else None


def has_decimal_comma(text: str) -> bool:
    """Return whether a number can be read only by taking its comma as the decimal mark."""
    return infer_decimal_mark([text]) == "comma" and "," in text


def _explain_ambiguity(text: str, separator: str) -> str:
    """Return the error message for a number such as 1.204, which can be read in two ways."""
    as_whole = text.replace(separator, "")
    as_decimal = text.replace(separator, ".")
    other_mark = "comma" if separator == "." else "point"
    return (
        f"{quoted(text)} is ambiguous: {as_whole} with a thousands separator, or the decimal "
        f"{as_decimal}. Write it without the separator or, if the file groups thousands so, "
        f"pass --decimal {other_mark}"
    )


def parse_number(text: str, mark: DecimalMark | None, ambiguous_separators: str = "") -> Decimal:
    """Read a number that may have either decimal mark, and separators between its thousands.

    `mark` is the file's decimal mark, or None if that is not known. It matters only for a form
    such as 1.204 or 1,204. With no known mark, that form is an error if its separator is among
    the characters of the last argument. Otherwise the point is taken as the decimal mark.
    """
    digits = _tidy_number(text)
    if _AMBIGUOUS.fullmatch(digits):
        separator = digits[-4]  # it stands before the last three digits
        if mark is None and separator in ambiguous_separators:
            raise ValueError(_explain_ambiguity(digits, separator))
        if mark == "comma":
            digits = digits.replace(".", "").replace(",", ".")
        else:
            digits = digits.replace(",", "")
    elif _SPACE_GROUPS.fullmatch(digits):
        digits = re.sub(r"[ '’_]", "", digits).replace(",", ".")
    elif _COMMA_GROUPS.fullmatch(digits):
        digits = digits.replace(",", "")
    elif _POINT_GROUPS.fullmatch(digits) or "." not in digits:
        digits = digits.replace(".", "").replace(",", ".")
    if len(digits) > _LONGEST_NUMBER or not _PLAIN.fullmatch(digits):
        raise ValueError(f"{quoted(text)} is not a number. Write digits only")
    return Decimal(digits)


def is_number(text: str) -> bool:
    """Return whether a text can be read as a number or a percentage."""
    try:
        parse_number(text.removesuffix("%"), "point")
    except ValueError:
        return False
    return True


def parse_count(text: str, mark: DecimalMark | None = None, ambiguous_separators: str = ".") -> int:
    """Read a count, which is a whole number from 0 up to the limit.

    The last argument holds the separators that could be either a decimal mark or a thousands
    mark. By default, with no known mark, 1,204 is read as 1204 and 1.204 is an error.
    """
    value = parse_number(text, mark, ambiguous_separators)
    if value < 0:
        raise ValueError(f"{quoted(text)} is negative. A count is a whole number, 0 or more")
    if value > limits.COUNT:
        raise ValueError(f"{quoted(text)} is over the limit of 10^12 for a count. Check the value")
    # A spreadsheet formula can leave a whole number wrong in its last binary place.
    if abs(value - round(value)) > Decimal("1e-9"):
        raise ValueError(
            f"{quoted(text)} is not a whole number. "
            "Give the observed count, or give rates in place of counts"
        )
    return round(value)


def _parse_with_precision(text: str, mark: DecimalMark | None = None) -> WrittenNumber:
    """Read a plain number, a percentage, or a fraction such as "1 in 20", with its precision."""
    tidy = _tidy_number(text)
    fraction = _FRACTION.fullmatch(tidy) if len(tidy) < _LONGEST_NUMBER else None
    if fraction:
        numerator = parse_number(fraction[1], mark)
        denominator = parse_number(fraction[2], mark, ambiguous_separators=".")
        if denominator <= 0:
            raise ValueError(f"{quoted(text)} divides by {denominator}. Check the value")
        return WrittenNumber(tidy, float(numerator / denominator), 0.0)

    is_percentage = tidy.endswith("%")
    digits = tidy.removesuffix("%").strip()
    if is_percentage:
        # No percentage runs into the thousands, so either separator is its decimal mark.
        mark = "comma" if _AMBIGUOUS.fullmatch(digits) and "," in digits else None
    value = parse_number(digits, mark)

    last_digit_exponent = int(value.as_tuple().exponent)
    half_unit = Decimal(5).scaleb(last_digit_exponent - 1)
    scale = 100 if is_percentage else 1
    return WrittenNumber(
        tidy, float(value / scale), float(half_unit / scale), is_bare=not is_percentage
    )


def parse_probability(text: str, mark: DecimalMark | None = None) -> WrittenNumber:
    """Read a probability such as 0.05, 5% or 1/20, with the precision to which it was written."""
    try:
        rate = _parse_with_precision(text, mark)
    except ValueError as error:
        if _FRACTION.fullmatch(text[:_LONGEST_NUMBER]):
            raise  # that message says which part of the fraction is wrong
        raise ValueError(
            f"{quoted(text)} is not a probability. Write it like 0.05, 5%, 1/20 or 1 in 20"
        ) from error
    if rate.is_bare and 1 < rate.value <= 100:
        raise ValueError(
            f"{quoted(text)} is more than 1. If it is a percentage, write {rate.text}%"
        )
    if not 0 <= rate.value <= 1:
        raise ValueError(
            f"{quoted(text)} is outside 0 to 1. Write a probability like 0.05, 5%, 1/20 or 1 in 20"
        )
    if 0 < rate.value < 1 / limits.COUNT:
        raise ValueError(f"{quoted(text)} is under the limit of 1 in 10^12. Check the value")
    # "0" and "1" are taken as written to one decimal, not as anything that rounds to them.
    return rate._replace(is_bare=False, half_unit=min(rate.half_unit, 0.05))


def _is_supported_by(estimate: float, numbers: list[float], has_slash: bool) -> bool:
    """Return whether the numbers after an estimate are a fraction that gives it, or its limits."""
    # The estimate and its limits may each be written as a proportion or in per cent.
    candidates = (estimate, 100 * estimate, estimate / 100)
    if has_slash and len(numbers) in (2, 4) and numbers[1]:  # a fraction, perhaps with two limits
        ratio = numbers[0] / numbers[1]
        return any(abs(value - ratio) < _TWO_DECIMALS_TOLERANCE for value in candidates)
    if len(numbers) != 2:
        return False
    lower = numbers[0] - _FLOAT_TOLERANCE
    upper = numbers[1] + _FLOAT_TOLERANCE
    return any(lower <= value <= upper for value in candidates)


def without_interval(text: str) -> str:
    """Return the estimate from a cell such as "90.0% (78.2-96.7)", and any other text unchanged.

    What follows the estimate must be limits that hold it, or a fraction that gives it. In
    "45 (90%)" it is neither, and the first number is not the estimate.
    """
    match = _ESTIMATE_AND_REST.fullmatch(_tidy_number(text)[:_LONGEST_ESTIMATE_WITH_INTERVAL])
    if not match:
        return text
    estimate = match["estimate"].strip()
    try:
        value = _parse_with_precision(estimate).value
        rest = _CONFIDENCE_LEVEL.sub("", match["rest"])
        number_texts = re.findall(r"\d+(?:[.,]\d+)?|\.\d+", rest)
        numbers = [float(digits.replace(",", ".")) for digits in number_texts]
    except ValueError:
        return text
    # "45/50 (90%)" has one number after the fraction, and "45/50 (90%, 78-97)" has three.
    is_fraction_with_percentage = "/" in estimate and len(numbers) in (1, 3)
    if is_fraction_with_percentage or _is_supported_by(value, numbers, has_slash="/" in rest):
        return estimate
    return text


def parse_reported(text: str, mark: DecimalMark | None = None) -> WrittenNumber:
    """Read a value from a manuscript, ignoring a footnote mark and an interval in brackets."""
    before_bracket = re.split(r"[(\[]", text, maxsplit=1)[0]
    estimate = before_bracket.strip().rstrip("*†‡")
    return _parse_with_precision(estimate or text, mark)


def can_round_to_claim(
    claim: WrittenNumber, lowest: float, highest: float, is_proportion: bool
) -> bool:
    """Return whether some value from `lowest` to `highest` rounds to the claimed number.

    If the claim is a proportion with no % sign, it is also tried as a percentage.
    """
    interpretations = [(claim.value, claim.half_unit)]
    if is_proportion and claim.is_bare:
        # "1" for a proportion means 1.00, not anything from a half upwards.
        half_unit = claim.half_unit if claim.half_unit < 0.5 else 0.005
        interpretations = [(claim.value, half_unit), (claim.value / 100, claim.half_unit / 100)]
    for value, margin in interpretations:
        tolerance = _FLOAT_TOLERANCE * abs(value)
        if lowest - margin - tolerance <= value <= highest + margin + tolerance:
            return True
    return False


def natural_sort_key(label: str) -> list[tuple[int, float, str]]:
    """Return a sort key that puts words before numbers, and numbers in order of their value.

    It gives "neg", "1+", "2+", and "<5", "5–9", "10–14", "≥15".
    """
    # Each piece of the key is (rank, number, word). A word has rank 0, and a number rank 1.
    if is_number(label) and "%" not in label:
        return [(1, float(parse_number(label, None)), "")]

    folded = label.casefold()
    pieces = []
    for digits, word in re.findall(r"(\d+(?:\.\d+)?)|([^\W\d]+)", folded):
        if digits:
            pieces.append((1, float(digits), ""))
        else:
            pieces.append((0, 0.0, word))

    # A last piece of rank -1 or 2 puts an open band before or after others with the same number.
    number_pieces = [piece for piece in pieces if piece[0] == 1]
    if re.match(r"[<≤]|(under|below|less than|up to) ?\d", folded):
        return [*number_pieces, (-1, 0, "")]
    if re.match(r"(over|above|more than) ?\d", folded):
        return [*number_pieces, (2, 0, "")]
    return [*pieces, (0, 0, label)]
