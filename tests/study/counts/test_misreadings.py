"""These tests check that nothing in a table of counts is dropped, renamed or merged in silence."""

from functools import partial

import pytest
from helpers import cautions, rows, warnings

import dxreport

COUNTS = ["45,9,5,87", "40,7,4,80", "20,1,30,95", "22,2,28,90"]


@pytest.fixture
def read(tmp_path):
    """Return a function that analyses `COUNTS`, with a header and a label put before each row."""

    def analyse(header, labels, **options):
        lines = [f"{header},tp,fp,fn,tn"]
        for label, counts in zip(labels, COUNTS, strict=False):
            lines.append(f"{label},{counts}")
        (tmp_path / "study.csv").write_text("\n".join(lines), encoding="utf-8")
        return dxreport.analyse(dxreport.load(tmp_path / "study.csv", **options))

    return analyse


def by_study(labels):
    """Return each of four labels with the name of a different study in the cell before it."""
    studies = ["Ash", "Birch", "Cedar", "Dale"]
    return [f"{study},{label}" for study, label in zip(studies, labels, strict=True)]


@pytest.mark.parametrize("header", ["ID", "Nr.", "Study #", "PMID", "paperID", "", "estudo"])
def test_numeric_identifiers_are_kept_as_names(read, header):
    results = read(header, ["3", "7", "1", "012"])
    assert [table.population for table in results.tables] == ["3", "7", "1", "012"]


def test_the_index_that_pandas_writes_is_no_identifier(read):
    results = read("", ["0", "1", "2", "3"])
    assert [table.population for table in results.tables] == ["1", "2", "3", "4"]
    assert results.study.sources[0].reading_notes[-1] == "4 rows gave 4 tables."


@pytest.mark.parametrize(
    ("header", "labels", "pool"),
    [
        ("Index", "AABB", False),
        ("Kit name", "ABAB", False),
        ("x", ["Kit 1", "Kit 2"] * 2, False),
        ("Marca", "AABB", True),
    ],
)
def test_an_unread_column_that_tells_tests_apart_is_a_warning(read, header, labels, pool):
    analyse = partial(read, f"study,{header}", by_study(labels), pool=pool)
    assert f'--column test="{header}"' in warnings(analyse())["unread-column"]
    assert not analyse(ignore=header).warnings
    assert len(analyse(columns={"test": header}).tests) == 2


@pytest.mark.parametrize(
    ("header", "labels"),
    [("country", "AABB"), ("language", "ABAB"), ("Kit", "AAAA"), ("index", "0123")],
)
def test_the_other_columns_of_a_tidy_review_raise_no_warning(read, header, labels):
    assert not read(f"study,{header}", by_study(labels), pool=True).warnings


def test_a_repeated_row_names_the_column_that_tells_it_apart(read):
    header = "study,specimen"
    labels = ["Ash,swab", "Ash,saliva"]
    assert 'They differ in "specimen"' in warnings(read(header, labels))["repeated-row"]
    assert not read(header, labels, independent=True).warnings


def test_people_in_an_unread_column_are_a_warning_that_ignore_settles(read):
    assert "in no table" in warnings(read("Not evaluable", ["4"]))["ambiguous-header"]
    assert not read("Not evaluable", ["0"]).warnings
    assert not read("Invalid", ["4"], ignore="Invalid").warnings


def test_an_ignored_column_must_exist_and_is_not_read(read):
    assert not read("sensitivity", ["10%"], ignore="sensitivity").warnings
    with pytest.raises(dxreport.StudyError, match='no column "visit" for ignore'):
        read("sensitivity", ["10%"], ignore="visit")


@pytest.mark.parametrize("other", ["ELISA.", "ＥＬＩＳＡ", "elisa"])
def test_labels_that_differ_only_in_form_are_a_warning_unless_both_are_declared(
    read, analysed_yaml, other
):
    assert "similar-labels" in warnings(read("test", ["ELISA", other]))
    assert not read("test", ["ELISA", other], tests={"ELISA": "one", other: "another"}).warnings
    inline = "".join(
        f"- {{test: {name}, tp: 9, fp: 1, fn: 2, tn: 8}}\n" for name in ("ELISA", other)
    )
    assert "similar-labels" in warnings(analysed_yaml(f"tables:\n{inline}"))


def test_a_case_control_prevalence_is_used_beside_populations_of_other_designs(read):
    designs = {"bank": {"design": "case-control"}, "town": {"design": "cohort"}}
    results = read("population,prevalence", ["bank,2%", "town,33.6%"], populations=designs)
    assert rows(results, "Index test", "bank")["prevalence"].estimate == 0.02
    assert results.warnings == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "age,visits,truth,rating\n"
            + "".join(f"{30 + n},{n % 3},{n % 2},{n % 5}\n" for n in range(20)),
            "each person",
        ),
        ("".join(f"Made-up{n},{'ab'[n % 2]},yes\n" for n in range(5)), "no header"),
        ("a,b,c,d\n1,2,3,4\n", "ambiguous"),
        ("w,x,y,z\n1,2,3,4\n", "no column holds"),
        ("8,3,23,84\n31,3,43,14\n", "no header"),
    ],
)
def test_advice_never_guesses_which_column_is_which_or_quotes_a_person(analysed_yaml, text, words):
    with pytest.raises(dxreport.StudyError, match=words) as refusal:
        analysed_yaml("tables: data.csv", data_csv=text)
    message = str(refusal.value)
    assert "tp=" not in message.replace("tp=COLUMN", "")
    assert "Made-up" not in message


@pytest.mark.parametrize(
    "content", [bytes(range(256)) * 9, b"%PDF-1.7\nstream", b"$FL2 name\0\0\0\0\1\0\0\0" * 30]
)
def test_binary_bytes_are_never_printed(tmp_path, content):
    (tmp_path / "study.csv").write_bytes(content)
    with pytest.raises(dxreport.StudyError, match=r"^study.csv: this is [ -~]*$"):
        dxreport.load(tmp_path / "study.csv")


@pytest.mark.parametrize("denial", ["not a cohort", "Non-cohort", "not case-control"])
def test_a_design_that_is_denied_is_not_taken_as_stated(analysed_yaml, denial):
    counts = f"population,design,tp,fp,fn,tn\nA,cohort,45,8,5,142\nB,{denial},40,9,10,141\n"
    results = analysed_yaml("tables: counts.csv", counts_csv=counts)
    assert "is not cohort, case-control or two-stage" in warnings(results)["unreadable-value"]
    assert "design-assumed" in cautions(results)
