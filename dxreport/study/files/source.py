"""This module records where an input came from, and checks a file's size and text encoding."""

import codecs
import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from dxreport.study.problems import (
    Log,
    Place,
    WarningCode,
    quoted,
    quoted_list,
    single_error,
    suggest_name,
)

# Large files are read so many bytes at a time.
CHUNK_BYTES = 4 * 1024**2
# So many bytes at the start of a file show whether it is text, and whether it marks its encoding.
START_BYTES = 4096
# An encoding is guessed from so many bytes on either side of the first that cannot be decoded.
SAMPLE_BYTES_BEFORE = 2000
SAMPLE_BYTES_AFTER = 50_000
MAX_LETTERS_QUOTED = 6

# UTF-32 must come first, since its little-endian mark starts with that of UTF-16.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# The Windows encodings among which a guess is made.
CODE_PAGES = [
    "cp1252",  # Western European
    "cp1250",  # Central European
    "cp1251",  # Cyrillic
    "cp1253",  # Greek
    "cp1254",  # Turkish
    "cp1255",  # Hebrew
    "cp1256",  # Arabic
    "cp932",  # Japanese
    "gbk",  # simplified Chinese
    "cp949",  # Korean
    "cp950",  # traditional Chinese
]


@dataclass
class Source:
    """A `Source` identifies one input, and gathers the account of how it was read."""

    name: str  # as messages and the report give it
    sha256: str
    path: Path | None  # None if the input is no file, as with a DataFrame
    reading_notes: list[str] = field(
        default_factory=list
    )  # notes, in sentences, on how it was read
    incomplete_lines: list[int] = field(default_factory=list)  # the lines of incomplete rows
    # For a table of counts: the name of each row that the study excludes, by the reason given.
    excluded: dict[str, list[str]] = field(default_factory=dict)


def check_size(path: Path, place: Place, limit: int, too_large_message: str) -> None:
    """Refuse a folder, a missing file or a file of over `limit` bytes, before anything is read."""
    if path.is_dir():
        raise single_error(place, "this is a folder. Name the file inside it, such as study.yaml")
    if not path.is_file():
        siblings = sorted(file.name for file in path.parent.glob("*") if file.suffix == path.suffix)
        if siblings:
            hint = suggest_name(path.name, siblings)
        else:
            hint = "Check its name and folder, or start a study with `dxreport init`."
        raise single_error(place, f"there is no file {quoted(path.name)}. {hint}")
    if path.stat().st_size > limit:
        raise single_error(place, too_large_message)


def file_sha256(path: Path) -> str:
    """Return the SHA-256 hash of a file's bytes, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_chunks(path: Path) -> Iterator[bytes]:
    """Yield a file's bytes a few megabytes at a time."""
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk


def _undecodable_sample(path: Path, encoding: str) -> bytes | None:
    """Return the bytes around the first that an encoding cannot decode, or None if it decodes all.

    The sample is empty if the decoder fails without saying where.
    """
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for chunk in read_chunks(path):
            decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        start = max(error.start - SAMPLE_BYTES_BEFORE, 0)
        return error.object[start : error.start + SAMPLE_BYTES_AFTER]
    except UnicodeError:
        return b""
    return None


def _can_decode(path: Path, encoding: str) -> bool:
    """Tell whether a whole file is valid text in an encoding."""
    return _undecodable_sample(path, encoding) is None


def _evident_encoding(start: bytes) -> str | None:
    """Return the encoding that a byte-order mark or many zero bytes reveal, or else None."""
    for mark, encoding in BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    # In UTF-16 each ASCII character has a zero byte, which comes second in little-endian order.
    # So a file of which over a fifth is zeros is taken to be UTF-16.
    if start.count(0) <= len(start) / 5:
        return None
    zeros_first = start[::2].count(0)
    zeros_second = start[1::2].count(0)
    return "utf-16-le" if zeros_second > zeros_first else "utf-16-be"


def _guess_code_page(path: Path, sample: bytes) -> str | None:
    """Return the likeliest code page that decodes the whole file, or None if none does."""
    # Western text has its accents singly among plain letters, not three in a row. Detectors do
    # badly on so little evidence.
    looks_western = not re.search(rb"[\x80-\xff]{3}", sample)
    if looks_western and _can_decode(path, "cp1252"):
        return "cp1252"
    import charset_normalizer

    matches = charset_normalizer.from_bytes(sample, cp_isolation=CODE_PAGES)
    likeliest_first = [match.encoding for match in matches]
    for code_page in [*likeliest_first, *CODE_PAGES]:
        if _can_decode(path, code_page):
            return code_page
    return None


def _is_binary(start: bytes, encoding: str | None) -> bool:
    """Tell whether a file starts with too many control characters for text: over 2, and over 2%."""
    # A text file may end in padding, or in the end-of-file mark of DOS.
    text = start.decode(encoding or "latin-1", "replace").rstrip("\0\x1a")
    # The gap in this range spares tabs and line endings.
    control_characters = len(re.findall(r"[\x00-\x08\x0e-\x1f]", text))
    return control_characters > max(2, len(text) / 50)


def check_encoding(encoding: str | None, place: Place) -> None:
    """Refuse the name of an encoding that Python does not know. None is accepted."""
    try:
        "".encode(encoding or "utf-8")
    except (LookupError, ValueError) as error:
        message = f"there is no encoding {quoted(encoding)}. Use a name such as utf-8 or cp1252"
        raise single_error(place, message) from error


def detect_encoding(path: Path, place: Place, declared: str | None, log: Log) -> str:
    """Return an encoding that decodes the whole of a text file, or refuse the file.

    A byte-order mark outranks the `declared` encoding. With neither, UTF-8 is tried, and then a
    code page is guessed, with a warning.
    """
    with path.open("rb") as file:
        start = file.read(START_BYTES)
    encoding = _evident_encoding(start) or declared
    check_encoding(encoding, place)
    if _is_binary(start, encoding):
        message = (
            "this is not a text file, a workbook, or an SPSS, Stata or SAS file. "
            "Save its table as CSV"
        )
        raise single_error(place, message)

    first_choice = encoding or "utf-8"
    sample = _undecodable_sample(path, first_choice)
    if sample is None:
        return first_choice

    can_guess = not encoding and b"\0" not in start
    guess = _guess_code_page(path, sample) if can_guess else None
    if guess is None:
        message = (
            f"this is not {encoding or 'readable'} text throughout. "
            "Save it again as UTF-8 text or as XLSX"
        )
        raise single_error(place, message)

    # Only single letters are quoted, since a whole word may be a participant's name.
    non_ascii = re.findall(r"[^\x00-\x7f]", sample.decode(guess, "replace"))
    letters = sorted(set(non_ascii))[:MAX_LETTERS_QUOTED]
    message = (
        f"the file is not UTF-8 and was read as {guess}, which gives {quoted_list(letters)}. "
        "Save it as UTF-8 or, for a data file, name its encoding with --encoding"
    )
    log.warn(WarningCode.ENCODING_GUESSED, place, message)
    return guess
