"""Titres, percentages, units and grades. All the data are made up."""

import pytest
import xlsxwriter
from helpers import cells, people, report_text, rows

import dxreport

GRADES = 'order: ["-", trace, 1+, 2+], positive_from: 1+, indeterminate: smudged'


@pytest.fixture
def read(analysed_yaml):
    def analyse(test, cases, noncases, more=""):
        lines = [f"y;{cell}" for cell in cases] + [f"n;{cell}" for cell in noncases]
        study = f"participants: {{file: people.csv, reference: {{column: ill, positive: y}}, tests: {{x: {{{test}}}}}}}\n"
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
    assert cells(results, "x") == (4, 1, 1, 2) and not results.warnings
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
        sheet, percent = book.add_worksheet(), book.add_format({"num_format": "0%"})
        sheet.write_column(0, 0, ["ill", "y", "y", "n"])
        sheet.write_column(0, 1, ["x", 0.29, 0.28, 0.05], percent)
    study = 'participants: {file: p.xlsx, reference: {column: ill, positive: y}, tests: {x: {positive_if: ">= 29%"}}}'
    assert cells(analysed_yaml(study), "x") == (1, 0, 1, 1)


CASES, NONCASES = (
    ["2+"] * 5 + ["1+"] * 3 + ["Trace", "-", "smudged", "NA"],
    ["-"] * 7 + ["trace"] * 2 + ["1+"],
)


@pytest.mark.parametrize("design", ["cohort", "case-control"])
def test_grades_give_what_their_table_of_counts_gives(read, analysed_yaml, design):
    more = f"populations: {{All: {{design: {design}}}}}"
    counts = [("'-'", 1, 7), ("trace", 1, 2), ("1+", 3, 1), ("2+", 5, 0)]
    categories = ", ".join(
        f"{{name: {name}, cases: {cases}, noncases: {others}}}" for name, cases, others in counts
    )
    row = f"test: x, categories: [{categories}], positive_from: 1+, indeterminate_cases: 1"
    assert (
        read(GRADES, CASES, NONCASES, more).rows()
        == analysed_yaml(f"tables: [{{{row}}}]\n{more}").rows()
    )


def test_grades_have_no_curve_in_two_stages(read):
    found = rows(read(GRADES, CASES, NONCASES, "populations: {All: {design: two-stage}}"), "x")
    assert (
        found["sensitivity"].estimate == pytest.approx(0.8)
        and "partial verification" in found["roc_auc"].note
    )


def test_grades_are_compared_with_a_score_as_their_ranks_would_be(analysed_yaml):
    data = people(
        "ill,g,s",
        {"y,2,5": 4, "y,1,2": 3, "y,0,4": 2, "n,0,1": 6, "n,1,3": 2, "n,2,2": 1, "n,,1": 2},
    )
    study = "participants: {file: people.csv, reference: {column: ill, positive: y}, "
    study += "tests: {g: %s, s: {direction: higher}}}"
    graded, scored = (
        rows(analysed_yaml(study % test, people_csv=data), "g", versus=("s", "All"))[
            "auc_difference"
        ]
        for test in ("{order: [0, 1, 2], positive_from: 1}", '{positive_if: ">= 1"}')
    )
    assert graded == scored and graded.lower is not None
