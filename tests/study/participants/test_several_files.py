"""These tests cover what `stack`, `join` and `spread` refuse, warn of and say. All is made up.

Every identifier starts with ZQ, so that a test can tell if a message quotes one.
"""

from pathlib import Path

import pandas as pd
import pytest
from helpers import cells, warnings

import dxreport
from dxreport.study import limits
from dxreport.study.loading import data_paths

CLINIC = "id,ill\nZQ1,y\nZQ2,y\nZQ3,n\nZQ4,n\n"
LAB = "id,x\nZQ4,neg\nZQ3,pos\nZQ2,pos\nZQ1,pos\n"
SPECIMENS = "id,kind,r\nZQ1,swab,pos\nZQ1,saliva,pos\nZQ2,swab,neg\nZQ2,saliva,neg\nZQ3,swab,neg\n"
SITE = "id,ill,x\nZQ1,y,pos\nZQ2,n,neg\n"
ANALYSIS = "  reference: {column: ill, positive: y}\n  tests: {x: {positive: pos}}\n"
STACK = "stack: {column: site, files: [a.csv, b.csv]}\n  id: id"
JOIN = "file: a.csv\n  id: id\n  join:\n  - file: b.csv"
SPREAD = "file: a.csv\n  id: id\n  spread: {by: kind, columns: [r]}"
ON_SPECIMENS = """  reference: {column: swab r, positive: pos}
  tests: {x: {column: saliva r, positive: pos}}
"""


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    """Run each test in a new folder."""
    monkeypatch.chdir(tmp_path)


def load(keys, *files, analysis=ANALYSIS):
    """Load a study with these keys from line 2 on, and these texts as a.csv, b.csv and so on."""
    for name, text in zip("abc", files, strict=False):
        Path(f"{name}.csv").write_text(text, encoding="utf-8")
    Path("study.yaml").write_text(f"participants:\n  {keys}\n{analysis}", encoding="utf-8")
    return dxreport.load("study.yaml")


def refusal(keys, *files, analysis=ANALYSIS):
    """Return the errors that a study gets, having checked that they quote no identifier."""
    with pytest.raises(dxreport.StudyError) as raised:
        load(keys, *files, analysis=analysis)
    assert "ZQ" not in str(raised.value)
    return str(raised.value)


def table(study):
    """Return the cells of the test x."""
    return cells(dxreport.analyse(study), "x")


def account(study):
    """Return all that is said of how the files were read."""
    notes = [note for source in study.sources for note in source.reading_notes]
    return " ".join([*notes, *study.people.account_of_all_files])


@pytest.mark.parametrize(
    ("keys", "files", "place", "words"),
    [
        ("file: [a.csv, b.csv]", [], "study.yaml:2", "`stack: {files"),
        (f"file: a.csv\n  {STACK}", [SITE, SITE], "study.yaml:3", "takes the place of `file`"),
        ("stack: {files: {A: a.csv, B: a.csv}}", [SITE], "study.yaml:2", "count twice"),
        (STACK, [SITE, SITE], "study.yaml:2", "the very same content"),
        ("file: a.csv\n  subgroups: [x, id]", [SITE], "study.yaml:3", "may identify people"),
        (STACK, [SITE], "study.yaml:2", 'there is no file "b.csv"'),
        ("stack: {column: ill, files: [a.csv]}", [SITE], "study.yaml:2", "already has a column"),
        ("stack: {files: {A: {file: a.csv, shet: B}}}", [SITE], "study.yaml:2", 'mean "sheet"'),
        (STACK, [SITE, SITE + "ZQ1,n,neg\n"], "b.csv:4", "line 2"),
        (STACK, [SITE, SITE + "ZQ3,n,maybe\n"], "b.csv:4", "maybe"),
        (f"{STACK}\n  join: c.csv", [CLINIC, "id,ill\nZQ1,n\n", LAB], "b.csv:2", "line 2 of a.csv"),
        ("file: a.csv\n  id: id\n  join: b.csv", [CLINIC], "study.yaml:4", "there is no file"),
        ("file: a.csv\n  join:\n  - b.csv", [CLINIC, LAB], "study.yaml:4", "whose each row is"),
        (f"{JOIN}\n    prefx: lab", [CLINIC, LAB], "study.yaml:6", 'mean "prefix"'),
        (
            f"{JOIN}\n    spread: {{by: x, columns: x, witin: x}}",
            [CLINIC, LAB],
            "study.yaml:6",
            'mean "within"',
        ),
        (f"{JOIN}\n    id: patient", [CLINIC, LAB], "study.yaml:6", "in b.csv, there is no column"),
        (JOIN, [CLINIC, LAB + "ZQ3,neg\n"], "b.csv:6", "as line 3"),
        (f"{JOIN}\n    repeats: merge", [CLINIC, LAB + "ZQ3,neg\n"], "b.csv:6", "from line 3"),
        (JOIN, [CLINIC, LAB.replace("ZQ", "ZQ-")], "b.csv:1", "Check `id` or `match`"),
        (JOIN, [CLINIC, "id,x\nZQ4,neg\nZQ3,neg\nZQ2,maybe\nZQ1,pos\n"], "b.csv:4", "maybe"),
        (JOIN, [CLINIC, "id,ill,x\nZQ3,n,neg\nZQ1,n,pos\n"], "b.csv:3", "`prefix: lab`"),
        (f"{JOIN}\n    match: position", [CLINIC, "x\npos\nneg\n"], "study.yaml:6", "4 rows"),
        ("file: a.csv", [CLINIC], "study.yaml:4", "add that under `join`"),
    ],
)
def test_a_fault_in_a_stack_or_a_join_is_refused_at_its_own_line(keys, files, place, words):
    (line,) = [line for line in refusal(keys, *files).splitlines() if line.startswith(place)]
    assert words in line


@pytest.mark.parametrize(
    ("keys", "text", "place", "words"),
    [
        (SPREAD.replace("  id: id\n", ""), SPECIMENS, "study.yaml:3", "`spread` needs `id`"),
        (SPREAD, SPECIMENS + "ZQ1,Swab,neg\n", "a.csv:7", "same person as line 2"),
        (SPREAD, SPECIMENS + "ZQ3,,neg\n", "a.csv:7", "missing: true"),
        (SPREAD, SPECIMENS + "ZQ3,saliva,neg\nZQ4,saliva,maybe\n", "a.csv:8", "maybe"),
        (
            f"{SPREAD}\n  subgroups: [sex]",
            "id,kind,r,sex\nZQ1,swab,pos,F\nZQ1,saliva,pos,M\nZQ2,swab,neg,F\nZQ2,saliva,neg,F\n",
            "a.csv:3",
            "list it in `columns`",
        ),
    ],
)
def test_a_fault_in_a_spread_is_refused_at_its_own_line(keys, text, place, words):
    errors = refusal(keys, text, analysis=ON_SPECIMENS)
    assert errors.startswith(place)
    assert words in errors


@pytest.mark.parametrize(
    ("label", "is_doubted"),
    [("saliva.", True), ("ｓａｌｉｖａ", True), ("salvia", True), ("urine", False)],
)
def test_a_specimen_whose_label_is_mistyped_is_not_lost_in_silence(label, is_doubted):
    study = load(SPREAD, f"{SPECIMENS}ZQ3,{label},neg\n", analysis=ON_SPECIMENS)
    raised = [(each.code, str(each.place)) for each in study.warnings]
    assert raised == [("similar-labels", "a.csv:7")] * is_doubted


def test_a_spread_by_thousands_of_labels_is_refused_before_any_column_is_made(monkeypatch):
    monkeypatch.delattr("dxreport.study.participants.spreading._name_copies")
    text = "id,kind,r\n" + "".join(f"ZQ{n % 50},ZQ-tube-{n},pos\n" for n in range(3000))
    assert "3,000 different labels" in refusal(SPREAD, text, analysis=ON_SPECIMENS)


@pytest.mark.parametrize(
    ("limit", "value", "words"),
    [("PARTICIPANTS", 3, "files together"), ("DATA_BYTES", 40, "files together")],
)
def test_the_limits_are_on_the_files_together(monkeypatch, limit, value, words):
    monkeypatch.setattr(limits, limit, value)
    assert load("file: a.csv", SITE).people
    assert words in refusal(STACK, SITE, SITE.replace("ZQ2", "ZQ3"))


def test_the_limit_on_cells_is_on_the_table_after_a_spread(monkeypatch):
    monkeypatch.setattr(limits, "SPREAD_CELLS", 5)
    assert "once spread" in refusal(SPREAD, SPECIMENS, analysis=ON_SPECIMENS)


@pytest.mark.parametrize("repeats", ["merge", "cluster"])
def test_one_number_in_two_stacked_files_is_two_people(repeats):
    twice = SITE + "ZQ1,y,pos\n"
    study = load(f"{STACK}\n  repeats: {repeats}", twice, "x,ill,id\nneg,y,ZQ1\npos,n,ZQ2\n")
    assert "2 identifiers stand for 4" in account(study)
    if repeats == "cluster":
        assert len(set(study.people.person_index)) == 4
    assert table(study) == (1 if repeats == "merge" else 2, 1, 1, 1)


def test_stacked_rows_may_each_stand_for_several_people():
    counted = "ill,x,n\ny,pos,5\nn,neg,7\n"
    study = load("stack: {files: [a.csv, b.csv]}\n  count: n", counted, counted.replace("5", "6"))
    assert table(study) == (11, 0, 0, 14)


def test_a_column_that_one_stacked_file_lacks_is_missing_there_and_never_a_negative_blank():
    analysis = ANALYSIS.replace("positive: pos", "positive: pos, blank: negative")
    study = load(STACK, SITE, CLINIC, analysis=analysis)
    assert [(each.code, str(each.place)) for each in study.warnings] == [
        ("unlike-files", "b.csv:1")
    ]
    assert table(study) == (1, 0, 0, 1)


def test_headers_that_differ_in_a_sign_are_not_stacked_as_one():
    analysis = ANALYSIS.replace("{x: {", "{x: {column: CD4+, ")
    first = SITE.replace(",x", ",CD4+")
    study = load(STACK, first, SITE.replace(",x", ",CD4-"), analysis=analysis)
    assert table(study) == (1, 0, 0, 1)


def test_the_account_counts_who_matched_and_the_warning_who_did_not():
    study = load(JOIN, CLINIC, LAB.replace("ZQ4", "ZQ9"))
    assert "of the 4 rows in the study, 3 matched a row here and 1 did not" in account(study)
    assert warnings(study)["unmatched-ids"].startswith("1 row, with 1 identifier, matched nobody")
    assert "ZQ" not in account(study) + str(study.warnings)
    assert table(study) == (2, 1, 0, 0)


def test_strangers_may_repeat_and_hold_anything_once_they_are_expected():
    study = load(f"{JOIN}\n    unmatched: ignore", CLINIC, LAB + "QC,high\nQC,low\n,pos\n")
    assert not study.warnings
    assert table(study) == (2, 1, 0, 1)


def test_a_whole_number_matches_its_decimal_but_not_its_padded_form():
    study = load(JOIN, "id,ill\n7,y\n8,n\n9,n\n", "id,x\n7.0,pos\n008,neg\n9,neg\n")
    assert table(study) == (1, 0, 0, 1)
    assert "leading zeros" in warnings(study)["unmatched-ids"]
    assert "008" not in warnings(study)["unmatched-ids"]


def test_the_account_still_speaks_of_leading_zeros_once_strangers_are_expected():
    keys = f"{JOIN}\n    unmatched: ignore"
    assert "leading zeros" in account(load(keys, "id,ill\n7,y\n8,n\n", "id,x\n7,pos\n08,neg\n"))


def test_someone_with_no_identifier_is_not_negative_for_having_no_row():
    analysis = ANALYSIS.replace("positive: pos", 'positive: pos, negative: ["(no row)"]')
    assert table(load(JOIN, CLINIC + ",y\n", "id,x\nZQ1,pos\n", analysis=analysis)) == (1, 0, 1, 2)


def test_the_account_of_a_spread_counts_who_lost_every_row_and_quotes_no_lone_label():
    keys = SPREAD.replace("[r]", "[r], exclude: [{column: r, is: void, reason: Void}]")
    study = load(keys, SPECIMENS + "ZQ4,swab,void\nZQ3,Smithers,neg\n", analysis=ON_SPECIMENS)
    assert "in no count and no diagram: 1." in account(study)
    assert '("swab" 3, "saliva" 2, 1 other label)' in account(study)


def test_two_blank_identifiers_do_not_match():
    study = load(f"{JOIN}\n    unmatched: ignore", CLINIC + ",y\n", LAB + ",neg\n")
    assert table(study) == (2, 1, 0, 1)


def test_a_persons_row_goes_to_each_of_their_units():
    study = load(f"repeats: cluster\n  {JOIN}", CLINIC + "ZQ1,y\n", LAB)
    assert table(study) == (3, 1, 0, 1)
    assert "1 went to more than one" in account(study)


def test_a_header_in_both_files_matters_only_if_it_is_used():
    clinic = "id,ill,note\nZQ1,y,a\nZQ2,,b\n"
    assert table(load(JOIN, clinic, "id,ill,x,note\nZQ1,,pos,c\nZQ2,n,neg,d\n")) == (1, 0, 0, 1)


def test_a_prefix_keeps_two_columns_of_one_header_apart():
    analysis = ANALYSIS.replace("{x: {positive: pos}}", "{x: {column: lab ill, positive: y}}")
    study = load(f"{JOIN}\n    prefix: lab", CLINIC, "id,ill\nZQ1,n\nZQ3,y\n", analysis=analysis)
    assert table(study) == (0, 1, 1, 0)


def test_rows_that_a_join_drops_are_in_the_account_and_not_in_the_flow():
    keys = f"{JOIN}\n    exclude: [{{column: x, is: failed, reason: Failed run}}]"
    study = load(keys, CLINIC, LAB + "ZQ1,failed\n")
    assert 'Rows dropped as "Failed run": 1' in account(study)
    assert not study.people.excluded.overall


def test_files_that_are_joined_by_position_must_have_their_blank_rows_in_one_place():
    keys = f"{JOIN}\n    match: position"
    assert table(load(keys, CLINIC, "x,n\npos,1\nneg,1\nneg,1\nneg,1\n")) == (1, 0, 1, 2)
    study = load(keys, CLINIC, "x,n\npos,1\n,\nneg,1\nneg,1\nneg,1\n")
    assert "out of step" in warnings(study)["unlike-files"]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [("blank: negative", (1, 0, 0, 1)), ('negative: [neg, "(no row)"]', (1, 0, 0, 2))],
)
def test_an_absent_specimen_is_missing_unless_the_study_lists_it_as_a_result(keys, expected):
    analysis = ON_SPECIMENS.replace("saliva r,", f"saliva r, {keys},")
    assert table(load(SPREAD, SPECIMENS, analysis=analysis)) == expected


def test_a_data_frame_can_be_the_main_file_of_a_join():
    load(JOIN, CLINIC, LAB)
    study = dxreport.load(
        "study.yaml", data=pd.DataFrame({"id": ["ZQ1", "ZQ4"], "ill": ["n", "y"]})
    )
    assert table(study) == (0, 1, 1, 0)


def test_every_file_is_in_the_provenance_and_is_watched():
    study = load(f"{STACK}\n  join: [c.csv]", CLINIC, "id,ill\nZQ5,y\n", LAB)
    names = ["a.csv", "b.csv", "c.csv"]
    assert [source.name for source in study.sources if source.sha256] == ["study.yaml", *names]
    assert sorted(path.name for path in data_paths(Path("study.yaml"))) == names
