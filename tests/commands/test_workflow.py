"""The GitHub workflow that `init` writes: valid by GitHub's schema, and its steps run."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from dxreport.commands import starter


@pytest.fixture
def workflow(tmp_path):
    starter.write_starting_files(tmp_path, None, workflow=True)
    return tmp_path / starter.WORKFLOW


def test_it_fits_the_workflow_schema(workflow):
    command = [
        sys.executable,
        "-m",
        "check_jsonschema",
        "--builtin-schema",
        "vendor.github-workflows",
        workflow,
    ]
    assert subprocess.run(command).returncode == 0


def test_its_actions_are_of_versions_that_run_on_node_24(workflow):
    first = {"actions/checkout": 5, "actions/setup-python": 6, "actions/upload-artifact": 6}
    steps = yaml.safe_load(workflow.read_text())["jobs"]["report"]["steps"]
    used = dict(step["uses"].split("@v") for step in steps if "uses" in step)
    assert used.keys() == first.keys() and all(
        int(used[action]) >= first[action] for action in first
    )


@pytest.mark.skipif(shutil.which("bash") is None, reason="needs bash")
def test_its_steps_check_build_and_say_what_moved(workflow, tmp_path):
    content = yaml.safe_load(workflow.read_text())
    steps = {
        step["name"]: step["run"] for step in content["jobs"]["report"]["steps"] if "run" in step
    }
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = (
        os.environ
        | content["env"]
        | {"PATH": path, "SOURCE": "", "GITHUB_STEP_SUMMARY": "summary.md"}
    )

    def run(name):
        return subprocess.run(
            ["bash", "-e", "-c", steps[name]], cwd=tmp_path, env=environment, capture_output=True
        )

    assert b"Set the repository variable" in run("Install dxreport").stderr
    shutil.copytree(Path(__file__).parents[1] / "stored" / "format-1", tmp_path / "approved")
    assert [
        run(name).returncode
        for name in ("Check the study", "Build the report", "Say what has moved")
    ] == [0] * 3
    assert (tmp_path / "report" / "report.pdf").exists()
    assert "| " in (tmp_path / "summary.md").read_text("utf-8")
