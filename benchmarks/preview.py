"""This script times how long an edit takes to reach a browser from `dxreport preview`.

It prints a table for docs/performance.md, with the time of a first HTML build for comparison.
"""

import argparse
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from urllib.request import Request, urlopen

DXREPORT = [sys.executable, "-m", "dxreport"]
# Each kind of edit adds a line to the study file, which differs from one run to the next.
EDITS: dict[str, Callable[[int], str]] = {
    "A paragraph": lambda run: f"report: {{text: {{summary: Edit {run}.}}}}",
    "Every interval": lambda run: f"analysis: {{confidence: {90 + run}%}}",
}
# This matches a top-level `report` or `analysis` key with the indented lines below it.
EDITED_BLOCKS = re.compile(r"(?m)^(report|analysis):.*\n( .*\n)*")
PAUSE_BEFORE_EDIT = 0.3  # in seconds


def time_first_build(study: Path) -> float:
    """Return the seconds that a new process takes to build the HTML report."""
    start = time.perf_counter()
    subprocess.run([*DXREPORT, "build", study, "-q", "--format=html"], cwd=study.parent, check=True)
    return time.perf_counter() - start


def time_edit(study: Path, text: str, url: str) -> float:
    """Save this text as the study file, and return the seconds until the new page is received."""
    with urlopen(url) as response:
        edition = response.headers["Edition"]
    time.sleep(PAUSE_BEFORE_EDIT)

    start = time.perf_counter()
    study.write_text(text, encoding="utf-8")
    # Told which edition is shown, the server waits for the next one before it answers.
    with urlopen(Request(url, headers={"Shown-Edition": edition})) as response:
        if b'id="preview-errors"' in response.read():
            raise SystemExit(f"This failed: {text}")
    return time.perf_counter() - start


def time_study(study: Path, runs: int) -> tuple[float, list[float]]:
    """Return the median seconds of a first build, and those of each kind of edit in a preview."""
    # The sample's own blocks would clash with the edits.
    unedited = EDITED_BLOCKS.sub("", study.read_text("utf-8"))
    study.write_text(unedited, encoding="utf-8")
    first_build = statistics.median(time_first_build(study) for _ in range(runs))

    edits = []
    command = [*DXREPORT, "preview", str(study), "--no-open", "--port=0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as preview:
        try:
            assert preview.stdout
            url = re.findall(r"http\S+", preview.stdout.readline())[0]
            for added_line in EDITS.values():
                times = [time_edit(study, unedited + added_line(run), url) for run in range(runs)]
                edits.append(statistics.median(times))
        finally:
            preview.terminate()
    return first_build, edits


def main() -> None:
    """Time a copy of each sample, and print each edit's time with its share of a first build's."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", nargs="*", default=["norovirus", "cervical", "clinic-export"])
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()

    print(f"| Sample | First build | {' | '.join(EDITS)} |")
    print("| --- " * 4 + "|")
    for sample in options.samples:
        with tempfile.TemporaryDirectory() as folder:
            shutil.copytree(str(files("dxreport.samples") / sample), folder, dirs_exist_ok=True)
            first_build, edits = time_study(Path(folder) / "study.yaml", options.runs)
        cells = [f"{seconds:.2f} s ({seconds / first_build:.2f})" for seconds in edits]
        print(f"| `{sample}` | {first_build:.2f} s | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
