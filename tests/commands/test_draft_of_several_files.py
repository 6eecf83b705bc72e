"""`init --from` proposes how to put several files together. All the data are made up."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner
from helpers import cells

import dxreport
from dxreport.commands.cli import main

SAMPLE = Path(__file__).parents[2] / "samples/three-files"
PEOPLE = pd.DataFrame(
    {
        "record": [f"ZQ{n}" for n in range(30)],
        "age": [20 + n % 13 for n in range(30)],
        "sex": ["F", "M", "M"] * 10,
        "culture": ["pos", "neg"] * 15,
        "rapid": ["pos", "neg", "neg"] * 10,
    }
)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    """Run each test in a new folder."""
    monkeypatch.chdir(tmp_path)


def init(*arguments):
    """Run `dxreport init` in this process with these arguments."""
    return CliRunner().invoke(main, ["init", *arguments])


def draft(**frames):
    """Write these frames as CSV files, and return the study that is drafted from them."""
    for name, frame in frames.items():
        frame.to_csv(f"{name}.csv", index=False)
    assert init("--from", *(f"{name}.csv" for name in frames)).exit_code == 0
    text = Path("study.yaml").read_text("utf-8")
    assert "ZQ" not in text
    return text


def confirmed(*starts):
    """Remove the # from the draft's lines that start so, and analyse the study."""
    text = Path("study.yaml").read_text("utf-8")
    for start in starts:
        text, count = re.subn(f"# (?={re.escape(start)})", "", text)
        assert count == 1, start
    Path("study.yaml").write_text(text, encoding="utf-8")
    return dxreport.analyse("study.yaml")


def test_the_draft_of_the_samples_files_needs_only_lines_to_be_confirmed():
    names = sorted(Path(shutil.copy(path, ".")).name for path in SAMPLE.glob("*.csv"))
    assert init("--from", *names).exit_code == 0
    assert not re.search(r"\b[CR]\d{3}\b|CONTROL|2025", Path("study.yaml").read_text("utf-8"))
    lines = ["unmatched", "total: {sum: [fever, cough, aches]}", "delay: {days: [onset, sampled]}"]
    results = confirmed(*lines, "reference: {column: PCR result", "antigen result:")
    assert not results.warnings

    laboratory = pd.read_csv("made-up-laboratory.csv")
    sizes = laboratory.pivot(index="patient", columns="assay", values="result").value_counts()
    labels = ("positive", "negative")
    expected = tuple(sizes[pcr, antigen] for antigen in labels for pcr in labels)
    assert cells(results, "antigen result") == expected


def test_files_about_the_same_people_are_joined_although_they_share_most_headers():
    text = draft(clinic=PEOPLE.drop(columns="rapid"), strips=PEOPLE.drop(columns="culture")[::-1])
    assert "stack" not in text
    assert cells(confirmed("reference: {column: culture", "rapid:"), "rapid") == (5, 5, 10, 10)


def test_alike_files_with_the_same_identifiers_are_left_for_the_author_to_judge():
    draft(north=PEOPLE, south=PEOPLE.assign(age=PEOPLE.age + 30, ward="A"))
    with pytest.raises(dxreport.StudyError, match="or else `stack`"):
        dxreport.load("study.yaml")
    results = confirmed("stack:", "reference: {column: culture", "rapid:")
    assert cells(results, "rapid") == (10, 10, 20, 20)


def test_files_with_no_identifier_are_matched_on_the_columns_that_tell_their_rows_apart():
    wells = PEOPLE.assign(plate=["P1"] * 15 + ["P2"] * 15, well=[f"A{n % 15}" for n in range(30)])
    text = draft(a=wells[["plate", "well", "culture"]], b=wells[["well", "plate", "rapid"]][::-1])
    assert "      match: [plate, well]" in text


def test_a_match_by_position_is_offered_and_never_assumed():
    assert "# match: position" in draft(a=PEOPLE[["culture", "age"]], b=PEOPLE[["rapid", "sex"]])
    with pytest.raises(dxreport.StudyError, match="CHOOSE"):
        confirmed("reference: {column: culture", "rapid:")


def test_one_file_with_a_row_for_each_specimen_is_offered_a_spread():
    draft(long=PEOPLE.melt(["record", "age", "sex"], var_name="kit", value_name="result"))
    lines = ["id: record", "spread: {by: kit, columns: [result]}"]
    results = confirmed(*lines, "reference: {column: culture result", "rapid result:")
    assert cells(results, "rapid result") == (5, 5, 10, 10)


def test_numbered_items_and_dates_are_offered_as_derived_columns():
    items = {f"phq9_{n}": [0, 1, 2] * 10 for n in (1, 2, 10)}
    text = draft(a=PEOPLE.assign(**items, dob="01/02/1960", seen="03/04/2021", swab="05/04/2021"))
    assert "# phq9 total: {sum: [phq9_1, phq9_2, phq9_10]}" in text
    assert "{days: [seen, swab]}" in text
    assert "# dates: CHOOSE" in text


def test_a_sheet_is_for_the_workbook_among_the_files():
    PEOPLE[:15].to_csv("a.csv", index=False)
    with pd.ExcelWriter("b.xlsx") as book:
        PEOPLE[:15].to_excel(book, sheet_name="Old", index=False)
        PEOPLE[15:].to_excel(book, sheet_name="New", index=False)
    assert init("--from", "a.csv", "--from", "b.xlsx", "--sheet", "New").exit_code == 0
    assert cells(confirmed("reference: {column: culture", "rapid:"), "rapid") == (5, 5, 10, 10)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--from", "a.csv", "mistyped.csv"], "there is no file mistyped.csv"),
        (["--from", "a.csv", "counts.csv"], "give it alone"),
        (["a.csv"], "put --from before it"),
        (["one", "two"], "Name one folder"),
    ],
)
def test_nothing_is_written_for_files_that_cannot_go_together(arguments, words):
    PEOPLE.to_csv("a.csv", index=False)
    Path("counts.csv").write_text("tp,fp,fn,tn\n45,8,5,142\n")
    done = init(*arguments)
    assert done.exit_code == 2
    assert words in done.output
    assert len(list(Path().iterdir())) == 2
