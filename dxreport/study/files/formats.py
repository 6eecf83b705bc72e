"""Tells a data file's format by its content, since exports are often named .xls or .csv whatever they hold."""

import re
import zipfile
from enum import StrEnum
from pathlib import Path

from dxreport.study.files.source import chunks
from dxreport.study.problems import Place, refusal


class Format(StrEnum):
    TEXT = "text"
    XLSX = "XLSX"
    XLS = "XLS"
    ODS = "ODS"
    SPSS = "SPSS"
    STATA = "Stata"
    SAS = "SAS"
    SAS_TRANSPORT = "SAS transport"


STATISTICAL = {
    rb"\$FL[23]": Format.SPSS,
    # Before Stata 13 a file began with its version, its byte order and a 1.
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": Format.STATA,
    rb"\0{12}\xc2\xea\x81\x60": Format.SAS,
    rb"HEADER RECORD\*{7}LIB": Format.SAS_TRANSPORT,
}
UNSUPPORTED = {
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
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html|table\b)": "a web page",
    rb"(\xef\xbb\xbf)?\s*<\?xml": "an XML file",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"[^"\n]*"\s*:': "a JSON file",
}
ZIPPED = {
    "xl/workbook.bin": "an XLSB workbook",
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint file",
    "Index/Document.iwa": "a Numbers document",
}


def _zipped(path: Path) -> Format | str:
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return Format.XLSX  # whose reader says that it is damaged
    if "xl/workbook.xml" in names:
        return Format.XLSX
    if "content.xml" in names:
        return Format.ODS
    return next((kind for name, kind in ZIPPED.items() if name in names), "a ZIP archive")


def _compound(path: Path) -> Format | str:
    """Old Office files are containers, which name their parts in UTF-16."""
    kinds = {"EncryptedPackage": "a workbook with a password", "WordDocument": "a Word document"}
    for chunk in chunks(path):
        for name, kind in kinds.items():
            if f"{name}\0".encode("utf-16-le") in chunk:
                return kind
    return Format.XLS


def identify(path: Path, place: Place) -> Format:
    """A format that is known but not read is refused by name."""
    with path.open("rb") as file:
        start = file.read(512)
    found: Format | str
    if start.startswith(b"PK\x03\x04"):
        found = _zipped(path)
    elif start.startswith(b"\xd0\xcf\x11\xe0"):
        found = _compound(path)
    else:
        signatures = (STATISTICAL | UNSUPPORTED).items()
        found = next(
            (kind for pattern, kind in signatures if re.match(pattern, start, re.DOTALL)),
            Format.TEXT,
        )
    if not isinstance(found, Format):
        raise refusal(
            place,
            f"this is {found}, which is not read. Save its table as CSV or as XLSX, with no password",
        )
    return found
