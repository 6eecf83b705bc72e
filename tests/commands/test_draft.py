"""`init --from` drafts a study file, and a DataFrame can stand in for a file of data.

All the data are made up.
"""

import re
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner
from helpers import cells

import dxreport
from dxreport.commands.cli import main

CLINICIANS = ["Madeup One", "Madeup Two", "Madeup Three", "Madeup Four", "Madeup Five"]
# The first six columns could identify somebody, so a draft must not quote them.
PEOPLE = pd.DataFrame(
    {
        "record_id": f"QX{7000 + n}",
        "who": f"Person {chr(ord('A') + n)}",
        "code": 812_345 + 37 * n,
        "seen": f"2020-03-{n % 3 + 1:02}",
        "aside": "lives by the mill" if n == 3 else None,
        "seen by": CLINICIANS[n % 5],
        "site": ["North", "South"][n % 2],
        "COVID": "yes" if n < 8 else "no",
        "Rapid: #1": ["pos", "pos", "neg", "invalid"][n % 4],
        "crp": None if n == 19 else 20.5 - n,
    }
    for n in range(20)
)
KEYS = {
    "reference": {"column": "COVID", "positive": "yes"},
    "tests": {"crp": {"positive_if": "> 14"}},
}


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    """Run each test in a new folder that holds only people.csv."""
    monkeypatch.chdir(tmp_path)
    PEOPLE.to_csv("people.csv", index=False)


def init(*arguments):
    """Run `dxreport init` in this process with these arguments."""
    return CliRunner().invoke(main, ["init", *arguments])


def test_a_draft_lists_the_columns_and_quotes_nobody():
    assert "confirm the reference" in init("--from", "people.csv").output
    text = Path("study.yaml").read_text("utf-8")
    assert 'COVID: "no" (12), "yes" (8); 0 blank' in text
    assert "crp: 19 numbers from 2.5 to 20.5; 1 blank" in text
    assert not re.search(r"QX|Person|Madeup|812|2020|mill", text)


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_no_row_of_a_person_is_taken_for_the_header(separator):
    frame = PEOPLE.assign(arm=["case", "control"] * 10, smoker="N", ct=[None, 31.5] * 10)
    decimal = "," if separator == ";" else "."
    frame.to_csv("people.csv", index=False, sep=separator, decimal=decimal)
    init("--from", "people.csv")
    draft = Path("study.yaml").read_text("utf-8")
    assert "20 rows" in draft
    assert "QX" not in draft

    frame.to_csv("people.csv", index=False, sep=separator, header=False)
    refused = init("new", "--from", "people.csv")
    assert "has no header" in refused.output
    assert "QX" not in refused.output


def test_a_draft_builds_only_once_the_author_has_chosen():
    init("new", "--from", "people.csv")
    path = Path("new/study.yaml")
    with pytest.raises(dxreport.StudyError, match="names nothing to analyse"):
        dxreport.load(path)

    # The author takes the "# " off the lines for the identifier, the reference and two tests.
    chosen_lines = r'(?m)^( +)# (id:|reference: \{column: COVID|"Rapid|crp:)'
    text = re.sub(chosen_lines, r"\1\2", path.read_text("utf-8"))
    path.write_text(text, encoding="utf-8")
    with pytest.raises(dxreport.StudyError, match='Choose from "higher", "lower"'):
        dxreport.load(path)

    path.write_text(text.replace("direction: CHOOSE", "direction: higher"), encoding="utf-8")
    results = dxreport.analyse(path)
    assert cells(results, "Rapid: #1") == (4, 6, 2, 3)
    assert cells(results, "crp") == (8, 0, 0, 11)
    assert not results.warnings


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("tp,fp,fn,tn\n45,8,5,142\n", []),
        (",Disease +,Disease -\nTest +,45,8\nTest -,5,142\n", []),
        ("grade,cases,noncases\n-,5,142\n1+,45,8\n", ["--positive-from", "1+"]),
        (
            "a,b,c,d\n45,8,5,142\n",
            [f"--column={cell}" for cell in ("tp=a", "fp=b", "fn=c", "tn=d")],
        ),
    ],
)
def test_a_draft_of_counts_builds_as_it_is(text, options):
    Path("my counts.csv").write_text(text)
    assert init("--from", "my counts.csv", *options).exit_code == 0
    assert cells(dxreport.analyse("study.yaml"), "Index test") == (45, 8, 5, 142)


@pytest.mark.parametrize(
    "arguments",
    [
        ["--from", "absent.csv"],
        ["--from", "bad.csv"],
        ["--from", "people.csv", "--sample", "cervical"],
        ["--sheet", "A"],
    ],
)
def test_nothing_is_written_on_bad_input(arguments):
    Path("bad.csv").write_text("tp,fp,fn,tn\n45,8,x,142\n")
    assert init(*arguments).exit_code == 2
    assert not Path("study.yaml").exists()


def test_a_frame_of_people_gives_what_its_file_gives():
    participants = KEYS | {"file": "people.csv"}
    Path("study.yaml").write_text(f"participants: {participants}")
    expected = dxreport.analyse("study.yaml").rows()
    from_keywords = dxreport.load(PEOPLE, participants=KEYS)
    assert dxreport.analyse(from_keywords).rows() == expected

    Path("people.csv").unlink()
    from_study_file = dxreport.load("study.yaml", data=PEOPLE.set_index("COVID"))
    assert dxreport.analyse(from_study_file).rows() == expected


@pytest.mark.parametrize("kind", ["Float32", "category"])
def test_a_frame_may_hold_truth_values_and_more_rows_than_there_may_be_tables(kind):
    scores = pd.Series([0.3, 0.4, None] * 10_000, dtype="float32").astype(kind)
    frame = pd.DataFrame({"ill": [True, False] * 15_000, "x": scores})
    keys = {
        "reference": {"column": "ill", "positive": True},
        "tests": {"x": {"positive_if": "<= 0.3"}},
    }
    results = dxreport.analyse(dxreport.load(frame, participants=keys))
    assert cells(results, "x") == (5000, 5000, 5000, 5000)


def test_a_frame_stands_in_for_a_file_of_counts_but_not_for_rows():
    counts = pd.DataFrame({"tp": [45], "fp": [8], "fn": [5], "tn": [142]})
    Path("study.yaml").write_text("tables: absent.csv")
    results = dxreport.analyse(dxreport.load("study.yaml", data=counts))
    assert cells(results, "Index test") == (45, 8, 5, 142)

    Path("study.yaml").write_text("tables: [{tp: 1, fp: 2, fn: 3, tn: 4}]")
    with pytest.raises(dxreport.StudyError, match="leave out `data`"):
        dxreport.load("study.yaml", data=counts)
