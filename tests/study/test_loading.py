"""A table of counts is read in any usual form, and refused where it is ambiguous."""

import contextlib
import random

import pytest

import dxreport

CLEAN = "test,tp,fp,fn,tn\nA,71,3,11,1204\n"


def load(tmp_path, content, name="study.csv"):
    """Write this text or these bytes to a file, and load it as a study."""
    data = content if isinstance(content, bytes) else content.encode()
    (tmp_path / name).write_bytes(data)
    return dxreport.load(tmp_path / name)


def counts_by_test(study):
    """Return each table of a study as its test and its four counts."""
    return [(table.test, tuple(table.counts)) for table in study.tables]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Table 1\n\n" + CLEAN + "\nTotal,71,3,11,1204\n",
        'Test,TN,False negatives,FP,True positives (n)\nA,"1,204",11.0,3,71\n',
        "marker,tp,cases,tn,controls\nA,71,82,1204,1207\n",
    ],
)
def test_the_same_table_in_any_form(tmp_path, content):
    assert counts_by_test(load(tmp_path, content)) == [("A", (71, 3, 11, 1204))]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.replace("1204", "1.204"), "ambiguous"),
        ("a,b,c,d\n1,2,3,4\n", "--column"),
        (CLEAN.replace(",3,", ",,"), "--skip-incomplete"),
        (CLEAN.replace("1204", "1,204"), "6 cells"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_remedy(tmp_path, content, words):
    with pytest.raises(dxreport.StudyError, match=words):
        load(tmp_path, content)


def test_a_reported_value_names_swapped_cells(tmp_path):
    study = load(tmp_path, "tp,fp,fn,tn,sensitivity\n71,3,11,103,95.9%\n")
    assert "FP and FN are swapped" in str(dxreport.analyse(study).warnings[0])


@pytest.mark.parametrize(
    ("name", "text"),
    [("study.csv", CLEAN), ("study.yaml", "tables:\n  - {test: A, tp: 7, fp: 3, fn: 1, tn: 9}\n")],
)
def test_damaged_bytes_are_read_or_refused_but_never_crash(tmp_path, name, text):
    draws = random.Random(1)
    read_count = 0
    for _ in range(300):
        content = bytearray(text.encode())
        for _ in range(draws.randint(1, 4)):
            content[draws.randrange(len(content))] = draws.choice(b'\0\n\t ",;:-[]{}&*!.%19\xff')
        with contextlib.suppress(dxreport.StudyError):
            read_count += bool(load(tmp_path, bytes(content), name).tables)
    assert 0 < read_count < 300


def test_a_workbook_and_a_code_page_give_the_same_table(tmp_path):
    import xlsxwriter

    with xlsxwriter.Workbook(tmp_path / "study.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(2, 1, ["test", "tp", "fp", "fn", "tn"])
        sheet.write_row(3, 1, ["Zürich", 71, 3, 11, 1204])
    legacy = load(tmp_path, CLEAN.replace("A", "Zürich").encode("cp1252"))
    for study in (dxreport.load(tmp_path / "study.xlsx"), legacy):
        assert counts_by_test(study) == [("Zürich", (71, 3, 11, 1204))]
    assert [warning.code for warning in legacy.warnings] == ["encoding-guessed"]


def test_a_study_file_from_a_windows_editor(tmp_path):
    text = "tables:\r\n  - {test: NO, tp: 71, fp: 3, fn: 11, tn: 103}\r\n"
    assert load(tmp_path, text.encode("utf-16"), "study.yaml").tables[0].test == "NO"


def test_a_wide_file_holds_several_tests(tmp_path):
    study = load(
        tmp_path, "study,TP_CT,FP_CT,FN_CT,TN_CT,TP_MRI,FP_MRI,FN_MRI,TN_MRI\nOne,1,2,3,4,5,6,7,8\n"
    )
    assert counts_by_test(study) == [("CT", (1, 2, 3, 4)), ("MRI", (5, 6, 7, 8))]
