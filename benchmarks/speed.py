"""Times whole processes in turn with an R baseline, on made-up data. Needs Linux.

The baseline needs Debian's r-cran-epir, r-cran-ggplot2, r-cran-rmarkdown, r-cran-proc and pandoc.
"""

import argparse
import compileall
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import dxreport

DXREPORT = f"{shlex.quote(sys.executable)} -m dxreport"
R_REPORT = """Rscript -e 'rmarkdown::render("report.Rmd", quiet = TRUE)'"""
R_PDF = f"{R_REPORT} && {shlex.quote(sys.executable)} -m weasyprint report.html report.pdf"
WORK = {
    "Tables to HTML": (f"{DXREPORT} build tables.csv --format html", R_REPORT),
    "Tables to HTML and PDF": (f"{DXREPORT} build tables.csv --format html,pdf", R_PDF),
    "Three scores to CSV": (
        f"{DXREPORT} build people.yaml --format csv",
        "Rscript scores.R people.csv",
    ),
    "`check`": (f"{DXREPORT} check tables.yaml", None),
    "`--help`": (f"{DXREPORT} --help", None),
}
PEOPLE = """participants:
  file: people.csv
  reference: {column: ill, positive: 1}
  tests: {a: {positive_if: "> 0.5"}, b: {positive_if: "> 0.5"}, c: {positive_if: "> 0.5"}}
"""


def write_inputs(folder: Path, scale: int) -> None:
    random = np.random.default_rng(1)
    lines = ["test,population,tp,fp,fn,tn"]
    for site in range(2 * scale):
        cases, noncases = (200, 800) if site % 2 else (110, 19_890)
        for test, se, sp in (("A", 0.85, 0.93), ("B", 0.7, 0.97), ("C", 0.92, 0.8)):
            tp, tn = random.binomial(cases, se), random.binomial(noncases, sp)
            lines.append(f"Assay {test},Site {site + 1},{tp},{noncases - tn},{cases - tp},{tn}")
    (folder / "tables.csv").write_text("\n".join(lines) + "\n")
    (folder / "tables.yaml").write_text("tables: tables.csv\n")
    (folder / "people.yaml").write_text(PEOPLE)
    with (folder / "people.csv").open("w") as file:
        file.write("ill,a,b,c\n")
        for _ in range(10 * scale):
            ill = random.random(100_000) < 0.1
            scores = random.standard_normal((len(ill), 3)) + np.outer(ill, [1.5, 1, 0.5])
            np.savetxt(
                file,
                np.column_stack([ill, scores]),
                fmt=["%d", "%.4f", "%.4f", "%.4f"],
                delimiter=",",
            )
    shutil.copytree(Path(__file__).parent / "baseline", folder, dirs_exist_ok=True)


def run(command: str, folder: Path) -> tuple[float, float]:
    """Seconds, and the peak megabytes of the largest process."""
    for earlier in folder.glob("*-report"):
        shutil.rmtree(earlier)
    start = time.perf_counter()
    process = subprocess.Popen(
        command, shell=True, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"This failed: {command}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--scale", type=int, default=1, help="1 is six tables and a million people")
    options = parser.parse_args()
    compileall.compile_dir(Path(dxreport.__file__).parent, quiet=1)  # as pip does on installing
    has_r = shutil.which("Rscript") is not None
    if not has_r:
        print("R is not installed, so the baseline is skipped.\n")
    print("| Work | dxreport | R baseline | Ratio |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as name:
        write_inputs(Path(name), options.scale)
        for work, (ours, baseline) in WORK.items():
            commands = [ours, baseline] if baseline and has_r else [ours]
            turns = [
                [run(command, Path(name)) for command in commands] for _ in range(options.runs)
            ]
            sides = [
                (statistics.median(s for s, _ in side), max(m for _, m in side))
                for side in zip(*turns, strict=True)
            ]
            cells = [f"{seconds:.2f} s, {megabytes:.0f} MB" for seconds, megabytes in sides]
            # A child's peak is never reported below this process's own, which the two small commands do not reach.
            cells = cells if baseline else [f"{sides[0][0]:.2f} s"]
            cells += [f"{sides[0][0] / sides[1][0]:.2f}"] if len(sides) > 1 else ["", ""]
            print(f"| {work} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
