"""Times a first HTML build beside the time that an edit takes to reach a browser from `dxreport preview`."""

import argparse
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from importlib.resources import files
from pathlib import Path
from urllib.request import Request, urlopen

DXREPORT = [sys.executable, "-m", "dxreport"]
EDITS = {
    "A paragraph": lambda turn: f"report: {{text: {{summary: Edit {turn}.}}}}",
    "Every interval": lambda turn: f"analysis: {{confidence: {90 + turn}%}}",
}


def first_build(study: Path) -> float:
    start = time.perf_counter()
    subprocess.run([*DXREPORT, "build", study, "-q", "--format=html"], cwd=study.parent, check=True)
    return time.perf_counter() - start


def edit(study: Path, text: str, url: str) -> float:
    """From saving the file until the new page has been received."""
    with urlopen(url) as answer:
        shown = answer.headers["Edition"]
    time.sleep(0.3)
    start = time.perf_counter()
    study.write_text(text, encoding="utf-8")
    with urlopen(Request(url, headers={"Shown-Edition": shown})) as answer:
        if b'id="preview-errors"' in answer.read():
            raise SystemExit(f"This failed: {text}")
    return time.perf_counter() - start


def times(study: Path, runs: int) -> list[float]:
    # The sample's own blocks would clash with the edits.
    plain = re.sub(r"(?m)^(report|analysis):.*\n( .*\n)*", "", study.read_text("utf-8"))
    study.write_text(plain, encoding="utf-8")
    found = [statistics.median(first_build(study) for _ in range(runs))]
    command = [*DXREPORT, "preview", study, "--no-open", "--port=0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as preview:
        try:
            url = re.findall(r"http\S+", preview.stdout.readline())[0]
            for line in EDITS.values():
                found.append(
                    statistics.median(edit(study, plain + line(turn), url) for turn in range(runs))
                )
        finally:
            preview.terminate()
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", nargs="*", default=["norovirus", "cervical", "clinic-export"])
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    print(f"| Sample | First build | {' | '.join(EDITS)} |\n" + "| --- " * 4 + "|")
    for sample in options.samples:
        with tempfile.TemporaryDirectory() as folder:
            shutil.copytree(str(files("dxreport.samples") / sample), folder, dirs_exist_ok=True)
            first, *edits = times(Path(folder) / "study.yaml", options.runs)
        cells = [f"{seconds:.2f} s ({seconds / first:.2f})" for seconds in edits]
        print(f"| `{sample}` | {first:.2f} s | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
