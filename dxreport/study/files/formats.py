"""This module tells a data file's format from its content.

The name is no guide, since exports are often called .xls or .csv whatever they hold.
"""

import re
import zipfile
from enum import StrEnum
from pathlib import Path

from dxreport.study.files.source import read_chunks
from dxreport.study.problems import Place, single_error


class Format(StrEnum):
    """A `Format` is a kind of data file that can be read. Its value is its name in messages."""

    TEXT = "text"
    XLSX = "XLSX"
    XLS = "XLS"
    ODS = "ODS"
    SPSS = "SPSS"
    STATA = "Stata"
    SAS = "SAS"
    SAS_TRANSPORT = "SAS transport"


# A signature is the bytes with which every file of a kind starts. Those in the two tables are
# regular expressions.
SIGNATURE_BYTES = 512
ZIP_SIGNATURE = b"PK\x03\x04"
OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"
STATISTICAL_SIGNATURES = {
    rb"\$FL[23]": Format.SPSS,
    # Before Stata 13 a file began with its version, its byte order and a 1.
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": Format.STATA,
    rb"\0{12}\xc2\xea\x81\x60": Format.SAS,
    rb"HEADER RECORD\*{7}LIB": Format.SAS_TRANSPORT,
}
UNSUPPORTED_SIGNATURES = {
    rb"%PDF": "a PDF",
    rb"\{\\rtf": "an RTF document",
    rb"PAR1.*\0": "a Parquet file",
    rb"ARROW1\0|FEA1\0": "a Feather file",
    rb"SQLite format 3": "an SQLite database",
    rb"\0\x01\0\0Standard (Jet|ACE) DB": "an Access database",
    rb"RD[AX][23]\n|X\n\0\0\0": "an R data file",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ": "a compressed file, or an R data file",
    rb"7z\xbc\xaf|Rar!\x1a": "an archive",
    rb"\x89HDF": "an HDF5 file",
    rb"MATLAB \d.\d MAT-file": "a MATLAB file",
    rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*": "a picture",
    rb"\0{12}\xc2\xea\x81\x63": "a SAS catalogue of formats",
    rb".{8}ENCRYPTEDSAV": "an SPSS file with a password",
    rb".{40}ASCII SPSS PORT FILE": "an SPSS portable file",
    # These three are text, which may start with the byte-order mark of UTF-8.
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html|table\b)": "a web page",
    rb"(\xef\xbb\xbf)?\s*<\?xml": "an XML file",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"[^"\n]*"\s*:': "a JSON file",
}
# Files of these kinds are ZIP archives, each known by a part that it holds.
UNSUPPORTED_ZIP_PARTS = {
    "xl/workbook.bin": "an XLSB workbook",
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint file",
    "Index/Document.iwa": "a Numbers document",
}
# Old Office files are containers too, which name their parts in UTF-16.
UNSUPPORTED_OLD_OFFICE_PARTS = {
    "EncryptedPackage": "a workbook with a password",
    "WordDocument": "a Word document",
}


def _identify_zip(path: Path) -> Format | str:
    """Return the format of a ZIP archive or, if it cannot be read as data, words for what it is."""
    try:
        with zipfile.ZipFile(path) as archive:
            parts = archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        # The reader of workbooks will say that the file is damaged.
        return Format.XLSX
    if "xl/workbook.xml" in parts:
        return Format.XLSX
    if "content.xml" in parts:
        return Format.ODS
    for part, description in UNSUPPORTED_ZIP_PARTS.items():
        if part in parts:
            return description
    return "a ZIP archive"


def _identify_old_office(path: Path) -> Format | str:
    """Return `Format.XLS` for an old Office file or, if it is something else, words for that."""
    for chunk in read_chunks(path):
        for part, description in UNSUPPORTED_OLD_OFFICE_PARTS.items():
            if f"{part}\0".encode("utf-16-le") in chunk:
                return description
    return Format.XLS


def _identify(path: Path) -> Format | str:
    """Return a file's format or, if it is of a kind that is not read, words for what it is."""
    with path.open("rb") as file:
        start = file.read(SIGNATURE_BYTES)
    if start.startswith(ZIP_SIGNATURE):
        return _identify_zip(path)
    if start.startswith(OLD_OFFICE_SIGNATURE):
        return _identify_old_office(path)
    for signature, kind in (STATISTICAL_SIGNATURES | UNSUPPORTED_SIGNATURES).items():
        if re.match(signature, start, re.DOTALL):
            return kind
    return Format.TEXT


def identify_format(path: Path, place: Place) -> Format:
    """Return the format of a data file, which is text unless it has a known signature.

    A format that is known but not read is refused by name.
    """
    kind = _identify(path)
    if not isinstance(kind, Format):
        message = (
            f"this is {kind}, which is not read. Save its table as CSV or as XLSX, with no password"
        )
        raise single_error(place, message)
    return kind
