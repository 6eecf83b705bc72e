"""These tests cover titres, percentages, units and grades. All the data are made up."""

import pytest
import xlsxwriter
from helpers import cells, people, report_text, rows

import dxreport

GRADES = 'order: ["-", trace, 1+, 2+], positive_from: 1+, indeterminate: smudged'


@pytest.fixture
def read(analysed_yaml):
    """Give a function that analyses a test from its keys, and the cells of cases and non-cases."""

    def analyse(test, cases, noncases, more=""):
        lines = [f"y;{cell}" for cell in cases] + [f"n;{cell}" for cell in noncases]
        study = (
            "participants: {file: people.csv, reference: {column: ill, positive: y}, "
            "tests: {x: {" + test + "}}}\n"
        )
        return analysed_yaml(study + more, people_csv="\n".join(["ill;x", *lines]))

    return analyse


@pytest.mark.parametrize(
    ("test", "cases", "noncases", "printed"),
    [
        (
            'positive_if: ">= 1:40"',
            ["1:160", "1/40", "80", ">1:640", "1 : 20"],
            ["<1:10", "1:40", "1:10"],
            "≥ 1:40",
        ),
        (
            'positive_if: ">= 14%"',
            ["14%", "20,5 %", "30", "99%", "13,9%"],
            ["0%", "15", "0,5%"],
            "≥ 14%",
        ),
        (
            'positive_if: ">= 10", unit: mg/L',
            ["10", "12 mg/L", "30mg/L", "50", "9"],
            ["1", "11", "2"],
            "≥ 10 mg/L",
        ),
        (
            "direction: higher",
            ["1:160", "1:40", "1:80", "1:640", "1:10"],
            ["1:10", "1:80", "1:20"],
            "≥ 1:40",
        ),
    ],
)
def test_a_score_is_read_and_printed_as_it_is_written(read, test, cases, noncases, printed):
    results = read(test, cases, noncases)
    assert cells(results, "x") == (4, 1, 1, 2)
    assert not results.warnings
    assert f"positive if it was {printed}." in report_text(results)


@pytest.mark.parametrize(
    ("test", "cases", "words"),
    [
        ('positive_if: ">= 40"', ["1:80"], "is a titre. Write the cut-off as one"),
        ('positive_if: ">= 0.14"', ["15%"], "is a percentage. Write the cut-off as one"),
        ('positive_if: ">= 14%"', ["0,25", "0,3"], "0.25 may be 25% or 0.25%"),
        ('positive_if: ">= 1:40"', ["0,025"], "no titre"),
        ('positive_if: ">= 1:40"', ["03:40:00"], "a spreadsheet made a time"),
        ('positive_if: ">= 14%"', ["0,2", "1,3", "0,05"], "0.25 may be 25% or 0.25%"),
        ('positive_if: ">= 1:40"', ["<1:80"], "either side of the cut-off >= 1:40"),
        ('positive_if: ">= 10", unit: mg/L', ["1,2 mg/dL"], "is not a number"),
        ('positive_if: ">= 10 mg/L"', ["12"], "goes under `unit`"),
        (GRADES, ["3+"], 'holds "3\\+", which `order` leaves out'),
        (GRADES.replace("from: 1+", 'from: "-"'), ["1+"], "a grade above the first"),
        (GRADES.replace("trace", "1+"), ["1+"], "given twice"),
        ("order: [low, high]", ["low"], "needs `positive_from`"),
        (
            "order: [low, high], positive_from: high, positive: high",
            ["low"],
            "Remove the other keys",
        ),
        ("positive: pos, unit: mg/L", ["pos"], "only a score can have a unit"),
    ],
)
def test_a_cell_that_could_be_misread_is_refused(read, test, cases, words):
    with pytest.raises(dxreport.StudyError, match=words):
        read(test, cases, [""])


def test_a_workbook_percentage_meets_its_cut_off_exactly(tmp_path, analysed_yaml):
    with xlsxwriter.Workbook(tmp_path / "p.xlsx") as book:
        sheet = book.add_worksheet()
        percent = book.add_format({"num_format": "0%"})
        sheet.write_column(0, 0, ["ill", "y", "y", "n"])
        sheet.write_column(0, 1, ["x", 0.29, 0.28, 0.05], percent)
    study = (
        "participants: {file: p.xlsx, reference: {column: ill, positive: y}, "
        'tests: {x: {positive_if: ">= 29%"}}}'
    )
    assert cells(analysed_yaml(study), "x") == (1, 0, 1, 1)


CASES = ["2+"] * 5 + ["1+"] * 3 + ["Trace", "-", "smudged", "NA"]
NONCASES = ["-"] * 7 + ["trace"] * 2 + ["1+"]


@pytest.mark.parametrize("design", ["cohort", "case-control"])
def test_grades_give_what_their_table_of_counts_gives(read, analysed_yaml, design):
    more = f"populations: {{All: {{design: {design}}}}}"
    counts = [("'-'", 1, 7), ("trace", 1, 2), ("1+", 3, 1), ("2+", 5, 0)]
    categories = ", ".join(
        f"{{name: {name}, cases: {cases}, noncases: {others}}}" for name, cases, others in counts
    )
    row = f"test: x, categories: [{categories}], positive_from: 1+, indeterminate_cases: 1"
    from_people = read(GRADES, CASES, NONCASES, more)
    from_counts = analysed_yaml(f"tables: [{{{row}}}]\n{more}")
    assert from_people.rows() == from_counts.rows()


def test_grades_have_no_curve_in_two_stages(read):
    measures = rows(read(GRADES, CASES, NONCASES, "populations: {All: {design: two-stage}}"), "x")
    assert measures["sensitivity"].estimate == pytest.approx(0.8)
    assert "partial verification" in measures["roc_auc"].note


def test_grades_are_compared_with_a_score_as_their_ranks_would_be(analysed_yaml):
    data = people(
        "ill,g,s",
        {"y,2,5": 4, "y,1,2": 3, "y,0,4": 2, "n,0,1": 6, "n,1,3": 2, "n,2,2": 1, "n,,1": 2},
    )
    study = "participants: {file: people.csv, reference: {column: ill, positive: y}, "
    study += "tests: {g: %s, s: {direction: higher}}}"

    def auc_difference(keys):
        """Return the difference in AUC between g, read with these keys, and s."""
        results = analysed_yaml(study % keys, people_csv=data)
        return rows(results, "g", versus=("s", "All"))["auc_difference"]

    graded = auc_difference("{order: [0, 1, 2], positive_from: 1}")
    scored = auc_difference('{positive_if: ">= 1"}')
    assert graded == scored
    assert graded.lower is not None
