"""These tests check that each format gives what a CSV would, whatever the file is called.

All the data are made up.
"""

import gzip
import zipfile
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
import xlsxwriter
from helpers import cells, warnings

import dxreport

STUDY = "participants: {file: data.csv, reference: {column: ill, positive: %s}, tests: {x: {%s}}%s}"
CODED = pd.DataFrame(
    {"ill": [1.0] * 4 + [2.0] * 5 + [9.0], "x": [5, 4, 1, 99, 1, 2, 3, 4, None, 5]}
)
LABELS = {"ill": {1: "Present", 2: "Absent", 9: "Refused"}, "x": {5: "Certain", 99: "Failed"}}
ODS = (
    '<office:document-content xmlns:office="urn:o" xmlns:table="urn:t" xmlns:text="urn:x" '
    'xmlns:calcext="urn:c">\n'
    '<office:body><office:spreadsheet><table:table table:name="Data">%s</table:table>'
    "</office:spreadsheet></office:body>\n"
    "</office:document-content>"
)


@pytest.fixture
def path(tmp_path):
    """Return the path for a data file, which is named as CSV whatever is written to it."""
    return tmp_path / "data.csv"


@pytest.mark.parametrize("positive", ["Present", "1"])
@pytest.mark.parametrize("compress", [False, True])
def test_spss_labels_go_by_code_or_by_text_and_its_missing_values_are_missing(
    analysed_yaml, path, positive, compress
):
    missing = {"ill": [9], "x": [{"lo": 90, "hi": 100}]}
    pyreadstat.write_sav(
        CODED, str(path), variable_value_labels=LABELS, missing_ranges=missing, compress=compress
    )
    results = analysed_yaml(STUDY % (positive, 'positive_if: ">= 4", blank: negative', ""))
    assert cells(results, "x") == (2, 1, 1, 4)
    assert not results.warnings
    assert 'missing "Failed (missing)" (1)' in " ".join(results.study.sources[1].reading_notes)
    listed = analysed_yaml(STUDY % (positive, 'positive_if: ">= 4", indeterminate: 99', ""))
    assert listed.tables[0].indeterminate == (1, 0)


@pytest.mark.parametrize("missing", ["[9, 99]", "[refused, failed]"])
def test_the_study_adds_missing_values_by_code_or_by_text(analysed_yaml, path, missing):
    pyreadstat.write_sav(CODED, str(path), variable_value_labels=LABELS)
    results = analysed_yaml(STUDY % (1, 'positive_if: ">= 4"', f", missing: {missing}"))
    assert cells(results, "x") == (2, 1, 1, 3)


@pytest.mark.parametrize(
    ("label", "expected", "warned"),
    [("Not done", (2, 1, 1, 3), False), ("Failed", (3, 1, 1, 3), True)],
)
def test_a_labelled_code_is_not_measured_in_silence(analysed_yaml, path, label, expected, warned):
    frame = CODED[:9].replace(99, 8)
    pyreadstat.write_sav(frame, str(path), variable_value_labels={"x": {5: "Certain", 8: label}})
    results = analysed_yaml(STUDY % (1, 'positive_if: ">= 4"', ""))
    assert cells(results, "x") == expected
    assert ("missing-code" in warnings(results)) == warned


def test_a_name_that_is_one_code_and_another_label_is_refused(analysed_yaml, path):
    pyreadstat.write_sav(CODED[:9], str(path), variable_value_labels={"ill": {1: "0", 2: "1"}})
    with pytest.raises(dxreport.StudyError, match=r'Write "0 \(1\)" or "1 \(2\)"'):
        analysed_yaml(STUDY % (1, 'positive_if: ">= 4"', ""))
    assert cells(analysed_yaml(STUDY % ("1 (2)", 'positive_if: ">= 4"', "")), "x") == (1, 3, 3, 1)


@pytest.mark.parametrize("version", [114, 118])
def test_a_stata_float_is_the_number_that_was_typed(analysed_yaml, path, version):
    frame = pd.DataFrame(
        {"ill": pd.Categorical(["y", "y", "n"]), "x": pd.Series([0.3, 0.4, 0.5], dtype="float32")}
    )
    frame.to_stata(path, version=version, write_index=False)
    assert cells(analysed_yaml(STUDY % ("y", 'positive_if: "<= 0.3"', "")), "x") == (1, 0, 1, 1)


def test_stata_has_missing_values_with_letters(analysed_yaml, path):
    frame = pd.DataFrame({"ill": [1, 1, 0, 0], "x": [5, "a", 1, None]})
    pyreadstat.write_dta(frame, str(path), missing_user_values={"x": ["a"]})
    results = analysed_yaml(STUDY % (1, 'positive_if: "> 2", blank: negative', ""))
    assert cells(results, "x") == (1, 0, 0, 2)


def test_a_sas_transport_file_of_counts_is_read(path):
    frame = pd.DataFrame({"TEST": ["a"], "TP": [45], "FP": [8], "FN": [5], "TN": [142]})
    pyreadstat.write_xport(frame, str(path))
    assert cells(dxreport.analyse(path), "a") == (45, 8, 5, 142)


def test_a_statistical_file_that_is_too_large_or_cut_short_is_refused(path, monkeypatch):
    pyreadstat.write_sav(CODED, str(path))
    with monkeypatch.context() as patched:
        patched.setattr("dxreport.study.limits.SHEET_CELLS", 19)
        with pytest.raises(dxreport.StudyError, match="over the limit of 19 cells"):
            dxreport.load(path)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(dxreport.StudyError, match="not a readable SPSS file"):
        dxreport.load(path)


def write_ods(path, *rows):
    """Write an ODS file of one sheet, given the XML of the cells in each row."""
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", ODS % table)


def text_cells(*texts):
    """Return the XML of ODS cells that hold these texts."""
    cell = '<table:table-cell office:value-type="string"><text:p>%s</text:p></table:table-cell>'
    return "".join(cell % text for text in texts)


def test_an_error_in_an_ods_file_is_no_blank(analysed_yaml, path):
    error = (
        '<table:table-cell office:value-type="string" office:string-value="" '
        'calcext:value-type="error">'
    )
    share = '<table:table-cell office:value-type="percentage" office:value="0.29"/>'
    broken = f"{error}<text:p>#DIV/0!</text:p></table:table-cell>"
    diseased = text_cells("y")
    write_ods(path, text_cells("ill", "x"), diseased + share, diseased + broken, text_cells("n"))
    results = analysed_yaml(STUDY % ("y", 'positive_if: ">= 29%", blank: negative', ""))
    assert cells(results, "x") == (1, 0, 0, 1)
    assert "#DIV/0!" in warnings(results)["error-cell"]


def test_an_ods_file_that_repeats_a_cell_without_end_is_refused(path):
    repeated_cell = (
        '<table:table-cell office:value-type="float" office:value="1" '
        'table:number-columns-repeated="99999999"/>'
    )
    write_ods(path, repeated_cell)
    with pytest.raises(dxreport.StudyError, match="spans more than the limit"):
        dxreport.load(path)


def test_an_xls_workbook_is_read():
    # Made-up counts, saved by LibreOffice.
    results = dxreport.analyse(Path(__file__).with_name("made-up-counts.xls"))
    assert cells(results, "Rapid") == (45, 8, 5, 142)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"%PDF-1.7", "a PDF"),
        (b"PAR1\x15\x04\0", "a Parquet file"),
        (gzip.compress(b"X\n", mtime=0), "an R data file"),
        (b"SQLite format 3\0", "an SQLite database"),
        (b"<html><table>", "a web page"),
        (b'[{"tp": 4}]', "a JSON file"),
        (
            b"\xd0\xcf\x11\xe0" + "EncryptedPackage\0".encode("utf-16-le"),
            "a workbook with a password",
        ),
    ],
)
def test_a_format_that_is_not_read_is_named(path, content, name):
    path.write_bytes(content)
    with pytest.raises(dxreport.StudyError, match=f"{name}, which is not read"):
        dxreport.load(path)


PEOPLE = [
    ["1", "pos", "2020", "pos", "30"],
    ["2", "neg", "2020", "pos", "41"],
    ["3", "neg", "2021", "neg", "52"],
]
NAMED = (
    "participants: {file: data.csv, reference: {column: %s, positive: pos}, "
    "tests: {x: {column: %s, positive: pos}}}"
)


@pytest.mark.parametrize("columns", [("Culture Result", "Rapid test Result"), ("2", "4")])
def test_a_header_may_take_two_rows_and_a_column_may_go_by_position(analysed_yaml, path, columns):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(1, 1, ["Result", "Year", "Result", "Age"])
        sheet.merge_range(0, 0, 1, 0, "No")
        sheet.merge_range(0, 1, 0, 2, "Culture")
        sheet.write(0, 3, "Rapid test")
        for line, person in enumerate(PEOPLE, 2):
            sheet.write_row(line, 0, person)
    results = analysed_yaml(NAMED % columns)
    assert cells(results, "x") == (1, 1, 0, 1)
    assert 'Not used: "No", "Culture Year", "Age"' in " ".join(
        results.study.sources[1].reading_notes
    )
    text = "\n".join(["No,Culture,,Rapid test,", ",Result,Year,Result,Age", *map(",".join, PEOPLE)])
    assert cells(analysed_yaml(NAMED % columns, data_csv=text), "x") == (1, 1, 0, 1)


def test_counts_may_have_two_rows_of_header(path):
    path.write_text(",True,,False,\ntest,positive,negative,positive,negative\na,45,142,8,5\n")
    assert cells(dxreport.analyse(path), "a") == (45, 8, 5, 142)
