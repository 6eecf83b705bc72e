"""These tests check that what a workbook shows is what is read."""

import zipfile

import pytest
import xlsxwriter
from helpers import cells, rows, warnings

import dxreport

HEADER = ["test", "tp", "fp", "fn", "tn"]
PEOPLE = {"file": "book.xlsx", "reference": {"column": "ref", "positive": "pos"}}


def write_cell(workbook, sheet, row_index, column_index, cell):
    """Write a plain value, a (formula, stored result) pair or a (number, format) pair."""
    if not isinstance(cell, tuple):
        sheet.write(row_index, column_index, cell)
    elif isinstance(cell[0], str):
        formula, result = cell
        sheet.write_formula(row_index, column_index, formula, None, result)
    else:
        number, code = cell
        sheet.write(row_index, column_index, number, workbook.add_format({"num_format": code}))


def remove_from_xml(path, unwanted):
    """Remove some bytes from every part of a workbook, to imitate what other programs write."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(unwanted, b""))


@pytest.fixture
def book(tmp_path):
    """Return a function that writes rows of cells to a workbook, and returns its path.

    The table starts at column index `left`. The lines in `hidden` are hidden, and the bytes
    `without` are removed from the XML.
    """

    def write(table, left=0, hidden=(), without=b""):
        path = tmp_path / "book.xlsx"
        with xlsxwriter.Workbook(path) as workbook:
            sheet = workbook.add_worksheet()
            for row_index, row in enumerate(table):
                sheet.set_row(row_index, options={"hidden": row_index + 1 in hidden})
                for column_index, cell in enumerate(row, left):
                    write_cell(workbook, sheet, row_index, column_index, cell)
        remove_from_xml(path, without)
        return path

    return write


@pytest.fixture
def people(book, tmp_path):
    """Return a function that analyses a workbook of one case, one non-case and any further rows."""

    def analyse(table, test, **more):
        book([["ref", "x"], ["pos", 20], ["neg", 45], *table])
        study_path = tmp_path / "study.yaml"
        study_path.write_text("title: Made up")
        participants = PEOPLE | {"tests": {"x": test}} | more
        return dxreport.analyse(dxreport.load(study_path, participants=participants))

    return analyse


@pytest.mark.parametrize("without", [b"", b"<v>0</v>"], ids=["stored as 0", "stored as nothing"])
@pytest.mark.parametrize("skip_incomplete", [False, True])
def test_formulas_that_were_never_calculated_are_refused(book, without, skip_incomplete):
    path = book([HEADER, ["A", 71, 3, ("=82-B2", 0), ("=106-C2", 0)]], without=without)
    with pytest.raises(
        dxreport.StudyError, match='xlsx:2: the formula under "fn", "tn" was never calculated'
    ):
        dxreport.load(path, skip_incomplete=skip_incomplete)


@pytest.mark.parametrize(("tn", "without"), [(103, b""), (0, b' fullCalcOnLoad="1"')])
def test_a_calculated_zero_is_read(book, tn, without):
    path = book([HEADER, ["A", 71, 3, ("=71-B2", 0), ("=C9", tn)]], without=without)
    assert cells(dxreport.analyse(path), "A") == (71, 3, 0, tn)


def test_uncalculated_totals_and_reported_values_do_not_matter(book):
    table = [
        [*HEADER, "sensitivity"],
        ["A", 71, 3, 11, 103, ("=B2/82", 0)],
        ["Total", *[("=B2", 0)] * 4],
    ]
    assert not dxreport.analyse(book(table)).warnings


def test_an_uncalculated_result_is_no_blank_and_no_zero(people):
    with pytest.raises(dxreport.StudyError, match=r"xlsx:4: .* never calculated"):
        people([["neg", ("=B2", 0)]], {"positive_if": "< 40", "blank": "negative"})


@pytest.mark.parametrize("position", [1, 2])
def test_a_row_of_errors_is_not_dropped_as_blank(book, position):
    table = [HEADER, ["A", 71, 3, 11, 103]]
    table.insert(position, [("=Z1", "#REF!")] * 5)
    with pytest.raises(dxreport.StudyError, match=f"xlsx:{position + 1}: .*tp is #REF!"):
        dxreport.load(book(table))
    assert dxreport.load(book(table), skip_incomplete=True).sources[0].incomplete_lines == [
        position + 1
    ]


def test_formulas_that_run_on_below_the_data_are_no_table(book):
    table = [[*HEADER, "sensitivity"], ["A", 71, 3, 11, 103], [*[""] * 5, ("=B3/D3", "#DIV/0!")]]
    assert len(dxreport.load(book(table)).tables) == 1


@pytest.mark.parametrize(
    "row", [[("=Z1", "#REF!"), 71, 3, 11, 103, 4], ["A", 71, 3, 11, 103, ("=Z1", "#VALUE!")]]
)
def test_an_error_for_a_name_or_an_optional_count_is_a_warning(book, row):
    assert "error-cell" in warnings(dxreport.analyse(book([[*HEADER, "indeterminate_cases"], row])))


def test_an_error_among_results_is_missing_with_a_warning_that_missing_settles(people):
    table = [["neg", ("=1/0", "#DIV/0!")], [("=NA()", "#N/A")] * 2]
    test = {"positive_if": "< 40", "blank": "negative"}
    results = people(table, test)
    assert cells(results, "x") == (1, 0, 0, 1)
    assert "#DIV/0! in 1 row" in warnings(results)["error-cell"]
    assert "rows with no data: line 5" in " ".join(results.study.sources[1].reading_notes)
    assert not people(table, test, missing="#DIV/0!").warnings


@pytest.mark.parametrize("cell", [(0.8, "0.0%"), (0.8, "0%"), (0.8, "0.00"), (80, '0.0"%"')])
def test_a_reported_value_is_checked_at_the_precision_that_the_sheet_shows(book, cell):
    table = [[*HEADER, "sensitivity"], ["A", 72, 3, 18, 103, cell], ["B", 76, 3, 24, 103, cell]]
    results = dxreport.analyse(book(table))
    assert [warning.place.line for warning in results.warnings] == [3]


def test_a_rate_shown_as_a_percentage_keeps_its_stored_digits(book):
    path = book([["sensitivity (%)", "specificity (%)"], [(0.8123, "0%"), (1, "0.0%")]])
    measures = rows(dxreport.analyse(path), "Index test")
    assert measures["sensitivity"].estimate == pytest.approx(0.8123)
    assert measures["specificity"].estimate == 1


def test_positions_count_from_column_a(book):
    path = book([[71, 3, 11, 103, 9]], left=1)
    study = dxreport.load(path, columns={"tp": 2, "fp": 3, "fn": 4, "tn": 5})
    assert tuple(study.tables[0].counts) == (71, 3, 11, 103)


def test_hidden_rows_are_read_with_a_notice(book):
    study = dxreport.load(book([HEADER, ["A", 71, 3, 11, 103], ["B", 9, 3, 1, 13]], hidden=[3]))
    assert len(study.tables) == 2
    assert (
        "Hidden in the workbook, but read like the rest: line 3." in study.sources[0].reading_notes
    )


def test_percentages_among_participants_are_accounted_for_and_a_mixed_column_is_a_warning(people):
    results = people([["pos", (0.2, "0%")]], {"positive_if": "< 40"})
    assert "shows 14% is 0.14" in results.study.sources[1].reading_notes[-1]
    assert "Format them all alike" in warnings(results)["unreadable-value"]
