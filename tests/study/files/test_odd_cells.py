"""These tests check that an odd cell affects only its own column, and that a guess is reported.

All the data are made up.
"""

import datetime

import pandas as pd
import pyreadstat
import pytest
import xlsxwriter
from helpers import cells, warnings

import dxreport

STUDY = (
    "participants: {file: %s, reference: {column: ill, positive: 1}, tests: {x: {positive: 1}}%s}"
)
FRAME = pd.DataFrame({"ill": [1, 1, 1, 0, 0, 0], "x": [1, 1, 0, 1, 0, 0]})
WRITERS = {"dta": pyreadstat.write_dta, "sav": pyreadstat.write_sav, "xpt": pyreadstat.write_xport}


def write_altered(path, frame, old, new, **options):
    """Write a frame in the format of the path's suffix, then replace the bytes `old` with `new`."""
    WRITERS[path.suffix[1:]](frame, str(path), **options)
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))


@pytest.mark.parametrize(("kind", "form"), [("dta", "%td"), ("sav", "DATE11"), ("xpt", "DATE9")])
def test_an_impossible_date_leaves_the_other_dates_as_dates(analysed_yaml, tmp_path, kind, form):
    dates = [datetime.date(2020, 1, 1)] * 5 + [datetime.date(2020, 1, 2)]
    frame = FRAME.assign(odd=[9e14, 1, 1, 1, 1, 1], seen=dates)
    WRITERS[kind](frame, str(tmp_path / f"p.{kind}"), variable_format={"odd": form})
    exclusion = ", exclude: [{column: seen, is: 2020-01-02, reason: late}]"
    results = analysed_yaml(STUDY % (f"p.{kind}", exclusion))
    assert cells(results, "x") == (2, 1, 1, 1)


@pytest.mark.parametrize("kind", WRITERS)
def test_a_stray_byte_matters_only_in_a_column_that_is_used(analysed_yaml, tmp_path, kind):
    frame = FRAME.assign(room=["wQrd"] * 3 + ["ward"] * 3, city=["Köln"] * 3 + ["Graz"] * 3)
    write_altered(tmp_path / f"p.{kind}", frame, b"wQrd", b"w\xe4rd")
    results = analysed_yaml(STUDY % (f"p.{kind}", ", population: city"))
    assert cells(results, "x", "Köln") == (2, 0, 1, 0)
    assert not results.warnings
    by_room = analysed_yaml(STUDY % (f"p.{kind}", ", subgroups: [room]"))
    assert '"room"' in warnings(by_room)["encoding-guessed"]


@pytest.mark.parametrize("name", ["latin1", "latin-1", "ISO-8859-1", "windows_1252"])
def test_an_encoding_may_have_any_of_its_names(analysed_yaml, tmp_path, name):
    labels = {"city": {1: "KQln", 2: "Graz"}}
    frame = FRAME.assign(city=[1, 1, 1, 2, 2, 2])
    write_altered(tmp_path / "p.sav", frame, b"KQln", b"K\xf6ln", variable_value_labels=labels)
    results = analysed_yaml(STUDY % ("p.sav", f", population: city, encoding: {name}"))
    assert cells(results, "x", "Köln") == (2, 0, 1, 0)


def test_a_huge_duration_loses_no_row(analysed_yaml, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "p.xlsx") as book:
        sheet = book.add_worksheet()
        for line, row in enumerate([["ill", "x", "wait"], *FRAME.to_numpy().tolist()], 2):
            sheet.write_row(line, 1, row)
        for line in (4, 7):
            sheet.write(line, 3, 1e12, book.add_format({"num_format": "[h]:mm:ss"}))
    assert cells(analysed_yaml(STUDY % ("p.xlsx", "")), "x") == (2, 1, 1, 2)


def test_an_error_comes_with_the_guess_that_may_explain_it(analysed_yaml, tmp_path):
    content = "ill,x,nález\n1,1,ž\n0,0,ř\n".encode("cp1250").replace(b"z", b"\xf8")
    (tmp_path / "p.csv").write_bytes(content)
    with pytest.raises(dxreport.StudyError, match=r"(?s)was read as cp.*there is no column"):
        analysed_yaml(STUDY % ("p.csv", ", subgroups: [náleř]"))


LISTED = 'ill,x\n1,5\n1,"2,4"\n0,1\n0,3\n'
SCORE = (
    "participants: {file: p.csv, reference: {column: ill, positive: 1}, "
    "tests: {x: {positive_if: '>= 3'}}%s}"
)


def test_a_comma_is_an_error_where_the_decimal_mark_is_a_point(analysed_yaml):
    with pytest.raises(dxreport.StudyError, match=r'p.csv:3: x: "2,4" has a comma'):
        analysed_yaml(SCORE % ", decimal: point", p_csv=LISTED)
    results = analysed_yaml(SCORE % ", decimal: point", p_csv=LISTED.replace("2,4", "2,400"))
    assert cells(results, "x") == (2, 1, 0, 1)


@pytest.mark.parametrize(
    ("data", "keys", "is_noted"),
    [(LISTED, "", True), (LISTED + "0,1.5\n", "", True), (LISTED, ", decimal: comma", False)],
)
def test_the_account_says_where_a_decimal_comma_was_assumed(analysed_yaml, data, keys, is_noted):
    account = " ".join(analysed_yaml(SCORE % keys, p_csv=data).study.sources[1].reading_notes)
    assert ('A decimal comma was assumed in "x"' in account) == is_noted
