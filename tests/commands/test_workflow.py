"""The GitHub workflow that `init` writes is valid by GitHub's schema, and its steps run."""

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
    """Write the starting files with the workflow, and return the path of the workflow."""
    starter.write_starting_files(tmp_path, None, with_workflow=True)
    return tmp_path / starter.WORKFLOW


def test_it_fits_the_workflow_schema(workflow):
    schema = ["--builtin-schema", "vendor.github-workflows"]
    done = subprocess.run([sys.executable, "-m", "check_jsonschema", *schema, workflow])
    assert done.returncode == 0


def test_its_actions_are_of_versions_that_run_on_node_24(workflow):
    earliest = {"actions/checkout": 5, "actions/setup-python": 6, "actions/upload-artifact": 6}
    steps = yaml.safe_load(workflow.read_text())["jobs"]["report"]["steps"]
    versions = dict(step["uses"].split("@v") for step in steps if "uses" in step)
    assert versions.keys() == earliest.keys()
    for action, version in versions.items():
        assert int(version) >= earliest[action], action


@pytest.mark.skipif(shutil.which("bash") is None, reason="needs bash")
def test_its_steps_check_build_and_say_what_moved(workflow, tmp_path):
    content = yaml.safe_load(workflow.read_text())
    steps = content["jobs"]["report"]["steps"]
    scripts = {step["name"]: step["run"] for step in steps if "run" in step}
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    runner_variables = {"PATH": path, "SOURCE": "", "GITHUB_STEP_SUMMARY": "summary.md"}
    environment = os.environ | content["env"] | runner_variables

    def run_step(name):
        command = ["bash", "-e", "-c", scripts[name]]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)

    assert b"Set the repository variable" in run_step("Install dxreport").stderr
    shutil.copytree(Path(__file__).parents[1] / "stored" / "format-1", tmp_path / "approved")
    assert run_step("Check the study").returncode == 0
    assert run_step("Build the report").returncode == 0
    assert run_step("Say what has moved").returncode == 0
    assert (tmp_path / "report" / "report.pdf").exists()
    assert "| " in (tmp_path / "summary.md").read_text("utf-8")
