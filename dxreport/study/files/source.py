"""An input file: its identity, its size and its encoding."""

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
    refusal,
    suggestion,
)

CHUNK = 1 << 22
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp932",
    "gbk",
    "cp949",
    "cp950",
]


@dataclass
class Source:
    name: str
    sha256: str
    path: Path | None
    reading: list[str] = field(default_factory=list)  # sentences on how it was read
    left_out: list[int] = field(default_factory=list)  # the lines of incomplete rows
    excluded: dict[str, list[str]] = field(
        default_factory=dict
    )  # of a table of counts: each row's name, by reason


def check_size(path: Path, place: Place, limit: int, too_large: str) -> None:
    """Refuses a folder, a missing file and one over the limit, before anything is read."""
    if path.is_dir():
        raise refusal(place, "this is a folder. Name the file inside it, such as study.yaml")
    if not path.is_file():
        siblings = sorted(
            other.name for other in path.parent.glob("*") if other.suffix == path.suffix
        )
        hint = (
            suggestion(path.name, siblings)
            if siblings
            else "Check its name and folder, or start a study with `dxreport init`."
        )
        raise refusal(place, f"there is no file {quoted(path.name)}. {hint}")
    if path.stat().st_size > limit:
        raise refusal(place, too_large)


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(CHUNK):
            yield chunk


def _first_undecodable(path: Path, encoding: str) -> bytes | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for chunk in chunks(path):
            decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return error.object[max(error.start - 2000, 0) : error.start + 50_000]
    except UnicodeError:
        return b""
    return None


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in MARKS:
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) / 5:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def _guess_code_page(path: Path, sample: bytes) -> str | None:
    # Western text has its accents singly among plain letters; detectors do badly on so little evidence.
    western = not re.search(rb"[\x80-\xff]{3}", sample)
    if western and _first_undecodable(path, "cp1252") is None:
        return "cp1252"
    import charset_normalizer

    ranked = [
        match.encoding for match in charset_normalizer.from_bytes(sample, cp_isolation=CODE_PAGES)
    ]
    return next(
        (page for page in [*ranked, *CODE_PAGES] if _first_undecodable(path, page) is None), None
    )


def _is_binary(head: bytes, encoding: str | None) -> bool:
    text = head.decode(encoding or "latin-1", "replace").rstrip("\0\x1a")
    controls = len(re.findall(r"[\x00-\x08\x0e-\x1f]", text))
    return controls > max(2, len(text) / 50)


def check_encoding(encoding: str | None, place: Place) -> None:
    try:
        "".encode(encoding or "utf-8")
    except (LookupError, ValueError) as error:
        raise refusal(
            place, f"there is no encoding {quoted(encoding)}. Use a name such as utf-8 or cp1252"
        ) from error


def detect_encoding(path: Path, place: Place, declared: str | None, log: Log) -> str:
    """A byte-order mark outranks the declared encoding, and that outranks a guess."""
    with path.open("rb") as file:
        head = file.read(4096)
    encoding = _marked_encoding(head) or declared
    check_encoding(encoding, place)
    if _is_binary(head, encoding):
        raise refusal(
            place,
            "this is not a text file, a workbook, or an SPSS, Stata or SAS file. Save its table as CSV",
        )
    sample = _first_undecodable(path, encoding or "utf-8")
    if sample is None:
        return encoding or "utf-8"
    guess = None if encoding or b"\0" in head else _guess_code_page(path, sample)
    if guess is None:
        raise refusal(
            place,
            f"this is not {encoding or 'readable'} text throughout. Save it again as UTF-8 text or as XLSX",
        )
    # Single letters, since a whole word may be a participant's name.
    letters = sorted(set(re.findall(r"[^\x00-\x7f]", sample.decode(guess, "replace"))))[:6]
    log.warn(
        WarningCode.ENCODING_GUESSED,
        place,
        f"the file is not UTF-8 and was read as {guess}, which gives {quoted_list(letters)}. "
        "Save it as UTF-8 or, for a data file, name its encoding with --encoding",
    )
    return guess
