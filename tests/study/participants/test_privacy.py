"""These tests check that no output or message holds a name, a record number or a note.

All the data are made up. Each private text holds a marker that is then searched for.
"""

import io
import re
import zipfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner
from helpers import report_text, rows, warnings

import dxreport
from dxreport.commands.cli import main
from dxreport.report import style
from dxreport.report.writers import json
from dxreport.study.spec.data_files import Participants

REFERENCE = {"column": "ill", "positive": "yes"}
BASE = {"reference": REFERENCE, "tests": {"rapid": {"positive": "pos"}}}
CLUSTERS = {"id": "record", "repeats": "cluster"}
USES_WITHOUT_CLUSTERS = ("id", "count")  # these cannot stand beside CLUSTERS
MARKER = re.compile(r"(?i)zyqx|73,?519|1931-07")
STRAYS = [
    "Zyqx-Q7",
    "ring Zyqx record 73519 about the repeat",
    "Anna Zyqxson",
    "1931-07-19",
    "zyqx@example.org",
    "UK73519",
]


def made_up(rows_each=1, people=40):
    """Return a frame of texts with nothing private in it, in which every third person is ill."""
    random = np.random.default_rng(people)
    n = people * rows_each
    person = np.arange(n) // rows_each
    ill = person % 3 == 0
    columns = {
        "record": 5000 + person,
        "ill": np.where(ill, "yes", "no"),
        "rapid": np.where(random.random(n) < 0.2 + 0.6 * ill, "pos", "neg"),
        "crp": random.normal(10 + 5 * ill, 3).round(1),
        "grade": random.choice(["low", "mid", "high"], n),
        "sex": random.choice(["F", "M"], n),
        "site": random.choice(["Leeds", "York"], n),
        "n": 1,
    }
    return pd.DataFrame(columns).astype(str)


def uses_of(column):
    """Return every way in which a study can use a column, as keys for `participants` by name."""
    labelled = {"column": column, "positive": "pos"}
    uses = {
        "id": {"id": column},
        "count": {"count": column, "repeats": None},
        "population": {"population": column},
        "reference": {"reference": labelled},
        "reference cut-off": {"reference": {"column": column, "positive_if": "> 10"}},
        "part": {"reference": {"any_of": [REFERENCE, labelled]}},
        "own reference": {"tests": {"rapid": {"positive": "pos", "reference": labelled}}},
        "test": {"tests": {"t": labelled}},
        "score": {"tests": {"t": {"column": column, "direction": "higher"}}},
        "titre": {"tests": {"t": {"column": column, "positive_if": ">= 1:8"}}},
        "grades": {
            "tests": {
                "t": {"column": column, "order": ["low", "mid", "high"], "positive_from": "mid"}
            }
        },
        "subgroups": {"subgroups": [column]},
        "among": {"subgroups": {column: {"among": "cases"}}},
        "groups": {
            "subgroups": {column: {"groups": {"one": ["F", "Leeds"], "other": ["M", "York"]}}}
        },
        "breaks": {"subgroups": {column: {"breaks": [10]}}},
        "characteristic": {"characteristics": [column]},
        "counted": {"characteristics": [{"column": column, "summary": "count"}]},
        "mean": {"characteristics": [{"column": column, "summary": "mean"}]},
        "is": {"exclude": [{"column": column, "is": "absent", "reason": "r"}]},
        "is_not": {
            "exclude": [
                {"column": column, "is_not": ["F", "Leeds", "pos", "yes", "low"], "reason": "r"}
            ]
        },
        "if": {"exclude": [{"column": column, "if": "< 5", "reason": "r"}]},
        "ignore": {"ignore": [column]},
        "missing": {"exclude": [{"column": column, "missing": True, "reason": "r"}]},
        "cross": {"subgroups": {"both": {"cross": [column, "copy"]}}},
        "sum": {"derive": {"t": {"sum": [column, "crp"]}}, "tests": {"t": {"direction": "higher"}}},
        "days": {"derive": {"t": {"days": [column, "copy"]}}, "dates": "day-first"},
        "spread by": {"id": "record", "spread": {"by": column, "columns": ["crp"]}},
        "spread within": {
            "id": "record",
            "spread": {"by": "site", "columns": ["crp"], "within": [column]},
        },
    }
    for scale in ("binary", "ordinal", "continuous"):
        uses[scale] = {"agreement": [{"columns": [column, "copy"], "scale": scale}]}
    return uses


def analysed(frame, **keys):
    """Analyse a frame, with these keys for `participants` added to the usual ones."""
    return dxreport.analyse(dxreport.load(frame, participants=BASE | keys))


def all_output(frame, keys):
    """Return a study's errors, or else its report's text, its advice and its results.json.

    The last holds the rows, the warnings and the account of how the file was read.
    """
    try:
        results = analysed(frame, **keys)
    except dxreport.StudyError as error:
        return str(error)
    stored = io.BytesIO()
    with style.applied_to(results.study):
        json.write(results, [], stored)
    text = " ".join([stored.getvalue().decode(), report_text(results), *map(str, results.advice)])
    # Long decimals and digests hold any digits by chance.
    return re.sub(r"\d\.\d+|[0-9a-f]{64}", "", text)


def test_the_list_of_uses_has_every_key_that_takes_a_column():
    # What `stack` and `join` may quote is tested with their files, in test_several_files.py.
    others = {"file", "stack", "join", "sheet", "decimal", "encoding", "missing"}
    covered = set().union(*uses_of("x").values())
    assert covered == set(Participants.model_fields) - others


@pytest.mark.parametrize("use", uses_of("x"))
def test_a_marker_in_any_column_under_any_key_is_never_shown(use):
    random = np.random.default_rng(list(use.encode()))
    for column in ("ill", "rapid", "crp", "grade", "sex", "site", "n"):
        rows_each = int(random.choice([1, 4]))
        frame = made_up(rows_each)
        frame["copy"] = frame[column]
        marked = frame.record == random.choice(frame.record)
        left_alone = {"record", "ill", "rapid", "copy"} - {column}
        for other in set(frame.columns) - left_alone:
            frame.loc[marked, other] = random.choice(STRAYS)
        if rows_each > 1 and use in USES_WITHOUT_CLUSTERS:
            continue
        clusters = CLUSTERS if rows_each > 1 else {}
        output = all_output(frame, clusters | uses_of(column)[use])
        assert not MARKER.search(output), column


# Private columns by header, each as a function from a person's number to their cell.
PERSONAL = {
    "who": lambda number: f"Zyqx{chr(97 + number % 26)}{chr(97 + number // 26)}",
    "comments": lambda number: f"saw Dr Zyqx in room {number}" if number % 4 == 0 else "",
    "seen": lambda number: f"1931-07-{number % 28 + 1:02}",
    "mrn": lambda number: str(73519) if number == 7 else str(73500 + number + 40),
}


@pytest.mark.parametrize("use", uses_of("x"))
def test_a_column_of_identifiers_under_any_key_is_never_shown(use):
    sizes = [(1, 4), (1, 28), (4, 14)]
    for (column, cell_of), (rows_each, people) in product(PERSONAL.items(), sizes):
        if rows_each > 1 and use in USES_WITHOUT_CLUSTERS:
            continue
        frame = made_up(rows_each, people)
        frame[column] = frame["copy"] = [cell_of(int(record) - 5000) for record in frame.record]
        clusters = CLUSTERS if rows_each > 1 else {}
        output = all_output(frame, clusters | uses_of(column)[use])
        assert not MARKER.search(output), (column, people)


def readable_texts(path):
    """Return the XML parts of an Office file, or another file's text without its embedded data."""
    if not zipfile.is_zipfile(path):
        return [re.sub(r"base64,[^)\"']+", "", path.read_text("utf-8"))]
    with zipfile.ZipFile(path) as archive:
        return [archive.read(name).decode() for name in archive.namelist() if name.endswith(".xml")]


def test_no_file_of_a_build_and_no_line_of_the_terminal_holds_a_marker(tmp_path):
    frame = made_up()
    frame.loc[3, ["sex", "site", "grade"]] = STRAYS[:3]
    frame.to_csv(tmp_path / "people.csv", index=False)
    keys = {
        "file": "people.csv",
        "population": "site",
        "subgroups": ["sex"],
        "characteristics": ["sex", "grade"],
    }
    (tmp_path / "study.yaml").write_text(yaml.safe_dump({"participants": BASE | keys}))
    out = tmp_path / "out"
    done = CliRunner().invoke(
        main, ["build", str(tmp_path / "study.yaml"), "-o", out, "--format=html,csv,json,docx,xlsx"]
    )
    texts = [done.output]
    for path in filter(Path.is_file, out.rglob("*")):
        texts += readable_texts(path)
    assert done.exit_code == 0
    assert done.output.count("[private-text]") == 3
    assert "zyqx" not in " ".join(texts).lower()


def drafted(frame, folder):
    """Run `init --from` on a frame, and return what it printed and the study file it wrote."""
    frame.to_csv(folder / "people.csv", index=False)
    done = CliRunner().invoke(main, ["init", str(folder), "--from", str(folder / "people.csv")])
    assert done.exit_code == 0, done.output
    return done.output + (folder / "study.yaml").read_text("utf-8")


@pytest.mark.parametrize(("rows_each", "people"), [(1, 4), (3, 4), (1, 40), (4, 14)])
def test_a_draft_shows_no_marker(tmp_path, rows_each, people):
    frame = made_up(rows_each, people).drop(columns="n")
    for column, cell_of in PERSONAL.items():
        frame[column] = [cell_of(int(record) - 5000) for record in frame.record]
    frame.loc[frame.record == "5001", ["crp", "sex", "site", "grade"]] = [
        "UK73519",
        "73519",
        "Zyqx",
        "Anna Zyqxson",
    ]
    assert not MARKER.search(drafted(frame, tmp_path))


@pytest.mark.parametrize("slip", ["Pos", "postive", "haemolysed", "see note", "QNS", "2+"])
def test_a_rare_slip_is_still_quoted(slip):
    frame = made_up().replace({"pos": "positive"})
    frame.loc[5, "rapid"] = slip
    with pytest.raises(dxreport.StudyError, match=re.escape(f'"{slip}"')):
        analysed(frame, tests={"rapid": {"positive": "positive"}})


@pytest.mark.parametrize(
    ("column", "label"),
    [("sex", "Intersex"), ("sex", "X"), ("site", "Hull"), ("site", "Pacific Islander")],
)
def test_a_rare_category_is_still_printed(column, label):
    frame = made_up()
    frame.loc[5, column] = label
    results = analysed(frame, characteristics=[column])
    assert rows(results, "", level=f"{column}: {label}, all")["count"].estimate == 1
    assert not results.warnings


@pytest.mark.parametrize(
    ("common", "rare", "people", "is_shown"),
    [
        (["Gulu", "Mbarara"], "Fort Portal", 2, True),
        (["Gulu Clinic", "Mulago Hospital"], "Arua Clinic", 1, True),
        (["2020", "2021"], "2018", 1, True),
        (["Gulu Clinic", "Mulago Hospital"], "Anna Zyqxson", 1, False),
        (["never", "former"], "zyqx, hiv pos", 1, False),
        (["never", "former"], "ask mrs zyqx", 1, False),
        (["F", "M"], "Zyqx", 2, False),
    ],
)
def test_a_rare_label_is_judged_beside_the_common_ones(common, rare, people, is_shown):
    frame = made_up().assign(site=[rare] * people + (common * 20)[people:])
    output = all_output(frame, {"characteristics": ["site"]})
    assert (rare in output) == is_shown


@pytest.mark.parametrize("header", ["Patient full name", "Hospital number"])
def test_a_header_that_names_people_is_known_in_its_longer_forms(header):
    frame = made_up(3)
    frame[header] = "Zyqx" + frame.record
    assert not MARKER.search(all_output(frame, {"characteristics": [header]}))


def test_a_lone_word_among_the_answers_to_a_closed_question_is_withheld():
    frame = made_up()
    frame.loc[5, "sex"] = "Zyqx"
    results = analysed(frame, characteristics=["sex"])
    assert rows(results, "", level="sex, all")["missing"].estimate == 1
    assert "read as missing" in warnings(results)["private-text"]


@pytest.mark.parametrize(
    "use", ["population", "score", "subgroups", "characteristic", "continuous"]
)
def test_the_column_of_ids_serves_no_other_key(use):
    frame = made_up(4).rename(columns={"record": "x"}).assign(copy=1)
    with pytest.raises(dxreport.StudyError, match="identifies people"):
        analysed(frame, id="x", repeats="cluster", **uses_of("x")[use])


def test_record_numbers_under_another_header_have_no_median():
    with pytest.raises(dxreport.StudyError, match="numbers the people"):
        analysed(made_up().rename(columns={"record": "hosp"}), characteristics=["hosp"])


def groups_described(results):
    """Return each pair of a population and a group, such as "cases", that has a baseline median."""
    pairs = set()
    for _, population, _, _, _, level, measure, *_ in results.rows():
        if measure == "median":
            _, _, group = level.rpartition(", ")
            pairs.add((population, group))
    return pairs


@pytest.mark.parametrize(
    ("rows_each", "cases", "is_divided"),
    [(1, 1, False), (1, 2, False), (1, 3, True), (4, 2, False)],
)
def test_one_or_two_cases_have_no_column_and_nor_do_the_rest(rows_each, cases, is_divided):
    frame = made_up(rows_each)
    frame["ill"] = np.where(frame.index < cases * rows_each, "yes", "no")
    repeats = "cluster" if rows_each > 1 else None
    results = analysed(frame, id="record", repeats=repeats, characteristics=["crp"])
    group_count = 3 if is_divided else 1
    assert len(groups_described(results)) == group_count
    assert ("not shown apart" in report_text(results)) != is_divided


def test_a_population_of_two_cannot_be_found_by_subtraction():
    frame = made_up(people=60).assign(site=["A"] * 2 + ["B"] * 20 + ["C"] * 38)
    results = analysed(frame, population="site", characteristics=["crp"])
    assert {population for population, _ in groups_described(results)} == {"", "C"}
    assert "populations are not shown apart" in report_text(results)


def test_nor_can_the_one_case_of_a_population():
    frame = made_up(people=60)
    frame["site"] = np.where((frame.ill == "no") & (frame.index < 30), "A", "B")
    frame.loc[0, "site"] = "A"
    groups = groups_described(analysed(frame, population="site", characteristics=["crp"]))
    assert groups == {("", "all"), ("", "cases"), ("", "noncases"), ("A", "all"), ("B", "all")}


def test_a_number_known_for_one_case_is_not_summarised():
    frame = made_up()
    frame.loc[(frame.ill == "yes") & (frame.index > 0), "crp"] = ""
    results = analysed(frame, characteristics=[{"column": "crp", "summary": "mean"}])
    assert rows(results, "", level="crp, cases")["mean"].estimate is None
    assert rows(results, "", level="crp, noncases")["mean"].estimate is None
    assert rows(results, "", level="crp, all")["mean"].estimate


def means_given(results):
    """Return each pair of a population and a group, such as "cases", that has a baseline mean."""
    frame = results.to_frame().dropna(subset="estimate")
    means = frame[frame.measure == "mean"]
    return set(zip(means.population, means.level.str.removeprefix("crp, "), strict=True))


@pytest.mark.parametrize(("unverified", "is_divided"), [(0, True), (1, False), (3, True)])
def test_the_value_of_one_unverified_person_cannot_be_found_from_three_means(
    unverified, is_divided
):
    frame = made_up()
    frame.loc[frame.index < unverified, "ill"] = ""
    results = analysed(frame, characteristics=[{"column": "crp", "summary": "mean"}])
    assert ("All", "all") in means_given(results)
    assert (("All", "cases") in means_given(results)) == is_divided
    assert (("All", "noncases") in means_given(results)) == is_divided


@pytest.mark.parametrize("lacking", [["yes", "no"], ["yes"]])
def test_a_mean_hidden_in_one_population_cannot_be_found_from_the_others(lacking):
    frame = made_up(people=90).assign(site=["A"] * 20 + ["B"] * 30 + ["C"] * 40)
    without_a_value = frame.index[(frame.site == "A") & frame.ill.isin(lacking)][1:]
    frame.loc[without_a_value, "crp"] = ""
    mean = {"column": "crp", "summary": "mean"}
    given = means_given(analysed(frame, population="site", characteristics=[mean]))
    of_everyone = {("A", "all"), ("B", "all")} if lacking == ["yes"] else set()
    assert {pair for pair in given if pair[0] in ("A", "B")} == of_everyone
    assert {("", "cases"), ("C", "all"), ("C", "cases")} <= given
