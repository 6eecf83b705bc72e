"""The commands as users run them: what they print, what they write, and their exit codes."""

import csv
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml
from click.testing import CliRunner

import dxreport
from dxreport.commands import diff
from dxreport.commands.cli import main

COUNTS = "test,population,tp,fp,fn,tn\nrapid,clinic,45,8,5,142\n"
STUDY = "tables:\n  - {test: rapid, tp: 45, fp: 8, fn: 5, tn: 142%s}\n"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("counts.csv").write_text(COUNTS)


def run(line):
    return CliRunner().invoke(main, line, catch_exceptions=False)


def estimates(folder):
    with Path(folder, "results.csv").open(encoding="utf-8") as file:
        return {
            (row["measure"], row["at_prevalence"]): row["estimate"] for row in csv.DictReader(file)
        }


def test_help_imports_nothing_heavy():
    code = "import sys, dxreport.commands.cli; print({'numpy', 'pandas', 'pydantic', 'rich', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_check_imports_no_numerical_library():
    Path("study.yaml").write_text(STUDY % "")
    command = [sys.executable, "-X", "importtime", "-m", "dxreport", "check", "study.yaml"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "pydantic" in imports and "numpy" not in imports


def test_build_prints_the_headline_and_writes_the_default_folder():
    result = run("build counts.csv --format csv --prevalence 50% --prevalence 1/20")
    assert result.exit_code == 0
    assert "90.0%" in result.stdout and "results.csv" in result.stdout
    found = estimates("counts-report")
    assert found["sensitivity", ""] == "0.9"
    assert float(found["ppv", "0.5"]) == pytest.approx(0.9 / (0.9 + 8 / 150))
    assert ("ppv", "0.05") in found


def test_reading_options_reach_the_reader_and_rows_left_out_are_named():
    Path("odd.csv").write_bytes("site;a;b;c;d\nZürich;45;8;5;142\nBern;NA;1;2;3\n".encode("cp1252"))
    columns = "--column tp=a --column fp=b --column fn=c --column tn=5"
    result = run(
        f"build odd.csv --format csv -q --strict --encoding cp1252 --decimal comma --skip-incomplete {columns}"
    )
    assert (result.exit_code, result.stdout) == (0, "")
    assert "line 3" in result.stderr
    assert estimates("odd-report")["tn", ""] == "142"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("build absent.yaml", "there is no file"),
        ("build counts.csv --format cvs", 'Did you mean "csv"'),
        ("build counts.csv --column tp", "ROLE=HEADER"),
        ("build counts.csv --prevalence 5", "5%"),
        ("build counts.csv --format csv -o counts.csv", "is a file"),
        ("init --sample unheard-of", "there is no sample"),
        ("diff counts.csv counts.csv", "not a results.json"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(line, words):
    result = run(line)
    assert result.exit_code == 2 and words in result.stderr
    assert [path.name for path in Path().iterdir()] == ["counts.csv"]


def test_a_folder_that_cannot_be_made_exits_3():
    result = run("build counts.csv --format csv -o counts.csv/report")
    assert result.exit_code == 3 and "cannot write" in result.stderr


def test_strict_and_require_stard_exit_1():
    Path("study.yaml").write_text(STUDY % ", reported: {sensitivity: 80%}")
    assert run("check study.yaml").exit_code == 0
    assert run("check study.yaml --require-stard").exit_code == 1
    for command in ("check", "build"):
        result = run(f"{command} study.yaml --strict")
        assert result.exit_code == 1 and "reported-mismatch" in result.stderr
    assert not Path("study-report").exists()


def test_init_builds_as_it_is_and_never_overwrites():
    assert run("init new").exit_code == 0
    assert run("build new/study.yaml --strict --format csv").exit_code == 0
    Path("new/study.yaml").write_text("mine")
    assert run("init new").exit_code == 2
    assert run("init new --github-workflow").exit_code == 0
    assert Path("new/study.yaml").read_text() == "mine"
    assert yaml.safe_load(Path("new/.github/workflows/dxreport.yml").read_text())["jobs"]["report"][
        "steps"
    ]


def test_diff_names_numbers_verdicts_and_checklist_items():
    criteria = "criteria: {rule_in: {sensitivity: 70%}}\n"
    Path("old.yaml").write_text(STUDY % "" + criteria)
    Path("new.yaml").write_text(
        STUDY.replace("45", "4") % "" + criteria + "stard: {5: Prospective.}"
    )
    for name in ("old", "new"):
        run(f"build {name}.yaml -o {name} --format json")
    result = run("diff old new/results.json --all")
    assert result.exit_code == 1
    assert "tp: 45 -> 4" in result.stdout and "rule_in: met ->" in result.stdout
    assert re.search(r"chi_square: [\d.]+, p < 0.001 -> ", result.stdout)
    assert "STARD item 5: missing -> provided: Prospective." in result.stdout
    assert "| rapid in All, tp | 45 | 4 |" in run("diff old new --markdown --all").stdout


def test_diff_lists_rows_that_the_older_version_did_not_give_but_does_not_fail_on_them():
    Path("study.yaml").write_text(
        STUDY % ", indeterminate_cases: 9" + "criteria: {rule_in: {sensitivity: 70%}}"
    )
    run("build study.yaml -o new --format json")
    content = json.loads(Path("new/results.json").read_bytes())
    content["rows"] = [
        row
        for row in content["rows"]
        if (row["level"], row["measure"]) != ("worst-case", "rule_in")
    ]
    Path("old.json").write_text(json.dumps(content))
    assert run("diff old.json new").exit_code == 1
    content["provenance"]["version"] = "1.0.0"
    Path("old.json").write_text(json.dumps(content))
    result = run("diff old.json new")
    assert result.exit_code == 0 and "worst-case, rule_in: absent -> inconclusive" in result.stdout


def test_diff_ignores_rounding():
    run("build counts.csv -o old --format json")
    content = json.loads(Path("old/results.json").read_bytes())
    next(row for row in content["rows"] if row["measure"] == "sensitivity")["estimate"] += 1e-10
    Path("nudged.json").write_text(json.dumps(content))
    assert run("diff old nudged.json").exit_code == 0


@pytest.mark.parametrize(
    ("line", "code"),
    [("build counts.csv --format csv", 0), ("schema", 0), ("--help", 0), ("check absent.csv", 2)],
)
def test_a_closed_pipe_changes_no_exit_code(line, code):
    reader, writer = os.pipe()
    os.close(reader)
    assert (
        subprocess.run(
            [sys.executable, "-m", "dxreport", *line.split()], stdout=writer, stderr=writer
        ).returncode
        == code
    )
    os.close(writer)


def test_the_plotting_backend_of_a_notebook_does_not_stop_a_build():
    command = [sys.executable, "-m", "dxreport", "build", "counts.csv", "--format=html"]
    assert (
        subprocess.run(
            command, env=os.environ | {"MPLBACKEND": "inline"}, capture_output=True
        ).returncode
        == 0
    )


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_failed_init_leaves_nothing_in_the_way():
    import resource

    command = [sys.executable, "-B", "-m", "dxreport", "init", "--sample", "biomarker"]
    full = subprocess.run(
        command,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)),
        capture_output=True,
    )
    assert full.returncode == 3 and b"free space" in full.stderr
    assert run(command[4:]).exit_code == 0


def test_a_header_is_indexed_once_however_many_columns_are_named(monkeypatch):
    names, calls = [f"m{n}" for n in range(200)], []
    Path("wide.csv").write_text(
        "\n".join([",".join(["ill", *names]), "1" + ",2" * 200, "0" + ",1" * 200])
    )
    tests = ", ".join(f"{name}: {{direction: higher}}" for name in names)
    Path("wide.yaml").write_text(
        f"participants: {{file: wide.csv, reference: {{column: ill, positive: 1}}, tests: {{{tests}}}}}"
    )
    monkeypatch.setattr(
        "dxreport.study.files.header.clean_label", lambda text: calls.append(text) or text
    )
    assert run("check wide.yaml").exit_code == 0 and len(calls) < 40 * len(names)


def test_schema_is_json():
    assert "tables" in json.loads(run("schema").stdout)["properties"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_a_pipe_does_not():
    import pty

    command = [sys.executable, "-m", "dxreport", "build", "counts.csv", "--format=csv"]
    ours, theirs = pty.openpty()
    subprocess.run(
        command,
        stdout=subprocess.DEVNULL,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
        check=True,
    )
    assert b"Reading the study" in os.read(ours, 4096)
    assert "Reading the study" not in run(command[3:]).output


# The results that have been corrected since they were stored, one entry for each row.
CORRECTED = {
    "1.2-lesions": ["auc_difference", "sensitivity_homogeneity", "specificity_homogeneity"],
    "1.2-review": ["sensitivity_difference", "specificity_difference"],
}


# An optimiser's last digits differ between machines, and a sampler's chains then part, so only its rows must match.
@pytest.mark.parametrize(
    ("name", "tolerance"),
    [("format-1", 1e-6), ("1.2-lesions", 1e-6), ("1.2-review", 0.01), ("1.2-latent", 1)],
)
def test_stored_studies_and_results_still_open(name, tolerance):
    stored = Path(__file__).parents[1] / "stored" / name
    assert run(["build", str(stored / "study.yaml"), "--format=json", "-o", "now"]).exit_code == 0
    found = diff.find_changes(
        diff.read_build(stored / "results.json"), diff.read_build(Path("now")), tolerance
    )
    changed = [
        change.subject.rpartition(", ")[2] for change in found if change.kind != diff.NEW_KINDS
    ]
    assert sorted(changed) == CORRECTED.get(name, [])


def test_a_stored_house_template_still_builds():
    templates = Path(__file__).parents[1] / "stored" / "format-1" / "templates"
    study = dxreport.load("counts.csv", report={"sections": ["summary", "risk"]})
    dxreport.build(study, "out", formats="html,pdf", templates=templates)
    assert "<caption><b>Table 1.</b> Main results." in Path("out/report.html").read_text("utf-8")


def test_python_calls_take_a_dataframe():
    study = dxreport.load(pd.read_csv("counts.csv"), title="Rapid", prevalences=[0.05])
    frame = dxreport.analyse(study).to_frame()
    assert dxreport.build(study, "out", formats="csv") == [Path("out/results.csv")]
    written = pd.read_csv("out/results.csv")
    assert list(written.columns) == list(frame.columns)
    assert list(written.estimate) == pytest.approx(list(frame.estimate), nan_ok=True)
    with pytest.raises(dxreport.StudyError, match="there is no file"):
        dxreport.load("absent.yaml")
