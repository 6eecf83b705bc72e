"""These tests run the commands as users do, and check their output, files and exit codes."""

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
# The %s takes any further keys of the table.
STUDY = "tables:\n  - {test: rapid, tp: 45, fp: 8, fn: 5, tn: 142%s}\n"
DXREPORT = [sys.executable, "-m", "dxreport"]
STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    """Run each test in a new folder that holds only counts.csv."""
    monkeypatch.chdir(tmp_path)
    Path("counts.csv").write_text(COUNTS)


def run(line):
    """Run dxreport in this process with these arguments, given as one string or as a list."""
    return CliRunner().invoke(main, line, catch_exceptions=False)


def estimates(folder):
    """Return the text of each estimate in a folder's results.csv, by measure and prevalence."""
    with Path(folder, "results.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {(row["measure"], row["at_prevalence"]): row["estimate"] for row in rows}


def test_help_imports_nothing_heavy():
    code = (
        "import sys, dxreport.commands.cli; "
        "print({'numpy', 'pandas', 'pydantic', 'rich', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_check_imports_no_numerical_library():
    Path("study.yaml").write_text(STUDY % "")
    command = [sys.executable, "-X", "importtime", "-m", "dxreport", "check", "study.yaml"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "pydantic" in imports
    assert "numpy" not in imports


def test_build_prints_the_headline_and_writes_the_default_folder():
    result = run("build counts.csv --format csv --prevalence 50% --prevalence 1/20")
    assert result.exit_code == 0
    assert "90.0%" in result.stdout
    assert "results.csv" in result.stdout
    written = estimates("counts-report")
    assert written["sensitivity", ""] == "0.9"
    assert float(written["ppv", "0.5"]) == pytest.approx(0.9 / (0.9 + 8 / 150))
    assert ("ppv", "0.05") in written


def test_reading_options_reach_the_reader_and_rows_left_out_are_named():
    Path("odd.csv").write_bytes("site;a;b;c;d\nZürich;45;8;5;142\nBern;NA;1;2;3\n".encode("cp1252"))
    reading = "--encoding cp1252 --decimal comma --skip-incomplete"
    columns = "--column tp=a --column fp=b --column fn=c --column tn=5"
    result = run(f"build odd.csv --format csv -q --strict {reading} {columns}")
    assert result.exit_code == 0
    assert result.stdout == ""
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
    assert result.exit_code == 2
    assert words in result.stderr
    assert [path.name for path in Path().iterdir()] == ["counts.csv"]


def test_a_folder_that_cannot_be_made_exits_3():
    result = run("build counts.csv --format csv -o counts.csv/report")
    assert result.exit_code == 3
    assert "cannot write" in result.stderr


def test_strict_and_require_stard_exit_1():
    Path("study.yaml").write_text(STUDY % ", reported: {sensitivity: 80%}")
    assert run("check study.yaml").exit_code == 0
    assert run("check study.yaml --require-stard").exit_code == 1
    for command in ("check", "build"):
        result = run(f"{command} study.yaml --strict")
        assert result.exit_code == 1
        assert "reported-mismatch" in result.stderr
    assert not Path("study-report").exists()


def test_init_builds_as_it_is_and_never_overwrites():
    assert run("init new").exit_code == 0
    assert run("build new/study.yaml --strict --format csv").exit_code == 0
    Path("new/study.yaml").write_text("mine")
    assert run("init new").exit_code == 2
    assert run("init new --github-workflow").exit_code == 0
    assert Path("new/study.yaml").read_text() == "mine"
    workflow = yaml.safe_load(Path("new/.github/workflows/dxreport.yml").read_text())
    assert workflow["jobs"]["report"]["steps"]


def test_diff_names_numbers_verdicts_and_checklist_items():
    criteria = "criteria: {rule_in: {sensitivity: 70%}}\n"
    old_study = STUDY % "" + criteria
    new_study = old_study.replace("45", "4") + "stard: {5: Prospective.}"
    Path("old.yaml").write_text(old_study)
    Path("new.yaml").write_text(new_study)
    for name in ("old", "new"):
        run(f"build {name}.yaml -o {name} --format json")
    result = run("diff old new/results.json --all")
    assert result.exit_code == 1
    assert "tp: 45 -> 4" in result.stdout
    assert "rule_in: met ->" in result.stdout
    assert re.search(r"chi_square: [\d.]+, p < 0.001 -> ", result.stdout)
    assert "STARD item 5: missing -> provided: Prospective." in result.stdout
    assert "| rapid in All, tp | 45 | 4 |" in run("diff old new --markdown --all").stdout


def test_diff_lists_rows_that_the_older_version_did_not_give_but_does_not_fail_on_them():
    criteria = "criteria: {rule_in: {sensitivity: 70%}}"
    Path("study.yaml").write_text(STUDY % ", indeterminate_cases: 9" + criteria)
    run("build study.yaml -o new --format json")
    content = json.loads(Path("new/results.json").read_bytes())
    dropped = ("worst-case", "rule_in")
    content["rows"] = [row for row in content["rows"] if (row["level"], row["measure"]) != dropped]
    Path("old.json").write_text(json.dumps(content))
    assert run("diff old.json new").exit_code == 1

    content["provenance"]["version"] = "1.0.0"
    Path("old.json").write_text(json.dumps(content))
    result = run("diff old.json new")
    assert result.exit_code == 0
    assert "worst-case, rule_in: absent -> inconclusive" in result.stdout


def test_diff_ignores_rounding():
    run("build counts.csv -o old --format json")
    content = json.loads(Path("old/results.json").read_bytes())
    sensitivity = next(row for row in content["rows"] if row["measure"] == "sensitivity")
    sensitivity["estimate"] += 1e-10
    Path("nudged.json").write_text(json.dumps(content))
    assert run("diff old nudged.json").exit_code == 0


@pytest.mark.parametrize(
    ("line", "code"),
    [("build counts.csv --format csv", 0), ("schema", 0), ("--help", 0), ("check absent.csv", 2)],
)
def test_a_closed_pipe_changes_no_exit_code(line, code):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*DXREPORT, *line.split()], stdout=writer, stderr=writer)
    os.close(writer)
    assert done.returncode == code


def test_the_plotting_backend_of_a_notebook_does_not_stop_a_build():
    command = [*DXREPORT, "build", "counts.csv", "--format=html"]
    done = subprocess.run(command, env=os.environ | {"MPLBACKEND": "inline"}, capture_output=True)
    assert done.returncode == 0


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_failed_init_leaves_nothing_in_the_way():
    import resource

    def act_as_if_the_disk_were_full():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    arguments = ["init", "--sample", "biomarker"]
    command = [sys.executable, "-B", "-m", "dxreport", *arguments]
    failed = subprocess.run(command, preexec_fn=act_as_if_the_disk_were_full, capture_output=True)
    assert failed.returncode == 3
    assert b"free space" in failed.stderr
    assert run(arguments).exit_code == 0


def test_a_header_is_indexed_once_however_many_columns_are_named(monkeypatch):
    names = [f"m{number}" for number in range(200)]
    header = ",".join(["ill", *names])
    Path("wide.csv").write_text("\n".join([header, "1" + ",2" * 200, "0" + ",1" * 200]))
    tests = ", ".join(f"{name}: {{direction: higher}}" for name in names)
    Path("wide.yaml").write_text(
        "participants: {file: wide.csv, reference: {column: ill, positive: 1}, "
        f"tests: {{{tests}}}}}"
    )
    labels_cleaned = []

    def record_label(text):
        labels_cleaned.append(text)
        return text

    monkeypatch.setattr("dxreport.study.files.header.clean_label", record_label)
    assert run("check wide.yaml").exit_code == 0
    assert len(labels_cleaned) < 40 * len(names)


def test_schema_is_json():
    assert "tables" in json.loads(run("schema").stdout)["properties"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_a_pipe_does_not():
    import pty

    arguments = ["build", "counts.csv", "--format=csv"]
    screen, terminal = pty.openpty()
    subprocess.run(
        [*DXREPORT, *arguments],
        stdout=subprocess.DEVNULL,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        check=True,
    )
    assert b"Reading the study" in os.read(screen, 4096)
    assert "Reading the study" not in run(arguments).output


# The results that have been corrected since they were stored, one entry for each row.
CORRECTED = {
    "1.2-lesions": ["auc_difference", "sensitivity_homogeneity", "specificity_homogeneity"],
    "1.2-review": ["sensitivity_difference", "specificity_difference"],
}


# An optimiser's last digits differ between machines, and a sampler's chains then part. So the
# review has a wide tolerance, and of the latent-class model only the rows must match.
@pytest.mark.parametrize(
    ("name", "tolerance"),
    [("format-1", 1e-6), ("1.2-lesions", 1e-6), ("1.2-review", 0.01), ("1.2-latent", 1)],
)
def test_stored_studies_and_results_still_open(name, tolerance):
    study = STORED / name / "study.yaml"
    assert run(["build", str(study), "--format=json", "-o", "now"]).exit_code == 0
    stored_build = diff.read_build(STORED / name / "results.json")
    new_build = diff.read_build(Path("now"))
    changed_measures = []
    for change in diff.find_changes(stored_build, new_build, tolerance):
        if change.kind != diff.NEW_KINDS:
            _, _, measure = change.subject.rpartition(", ")
            changed_measures.append(measure)
    assert sorted(changed_measures) == CORRECTED.get(name, [])


def test_a_stored_house_template_still_builds():
    templates = STORED / "format-1" / "templates"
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
