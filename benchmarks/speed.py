"""This script times whole dxreport processes in turn with an R baseline, on made-up data.

It prints a table for docs/performance.md, and needs Linux. The baseline needs Debian's r-cran-epir,
r-cran-ggplot2, r-cran-rmarkdown, r-cran-proc and pandoc.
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
from typing import NamedTuple

import numpy as np

import dxreport

DXREPORT = f"{shlex.quote(sys.executable)} -m dxreport"
R_REPORT = """Rscript -e 'rmarkdown::render("report.Rmd", quiet = TRUE)'"""
R_PDF = f"{R_REPORT} && {shlex.quote(sys.executable)} -m weasyprint report.html report.pdf"
# Each row of the table has dxreport's command, and the baseline's if there is one.
COMMANDS = {
    "Tables to HTML": (f"{DXREPORT} build tables.csv --format html", R_REPORT),
    "Tables to HTML and PDF": (f"{DXREPORT} build tables.csv --format html,pdf", R_PDF),
    "Three scores to CSV": (
        f"{DXREPORT} build people.yaml --format csv",
        "Rscript scores.R people.csv",
    ),
    "`check`": (f"{DXREPORT} check tables.yaml", None),
    "`--help`": (f"{DXREPORT} --help", None),
}
STUDY_OF_PEOPLE = """participants:
  file: people.csv
  reference: {column: ill, positive: 1}
  tests: {a: {positive_if: "> 0.5"}, b: {positive_if: "> 0.5"}, c: {positive_if: "> 0.5"}}
"""
ASSAYS = (("A", 0.85, 0.93), ("B", 0.7, 0.97), ("C", 0.92, 0.8))  # name, sensitivity, specificity
# People are written in batches, since a child's peak memory starts from this process's own.
PEOPLE_PER_BATCH = 100_000


class Cost(NamedTuple):
    """A `Cost` holds the time and the memory that a command took."""

    seconds: float
    megabytes: float  # the peak of its largest process

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def write_tables(path: Path, random: np.random.Generator, sites: int) -> None:
    """Write the counts of each assay at each site, where the disease is rare and common in turn."""
    lines = ["test,population,tp,fp,fn,tn"]
    for site in range(sites):
        cases, noncases = (200, 800) if site % 2 else (110, 19_890)
        for name, sensitivity, specificity in ASSAYS:
            tp = random.binomial(cases, sensitivity)
            tn = random.binomial(noncases, specificity)
            lines.append(f"Assay {name},Site {site + 1},{tp},{noncases - tn},{cases - tp},{tn}")
    path.write_text("\n".join(lines) + "\n")


def write_people(path: Path, random: np.random.Generator, batches: int) -> None:
    """Write a participant file with a reference result and three normal scores for each person."""
    with path.open("w") as file:
        file.write("ill,a,b,c\n")
        for _ in range(batches):
            ill = random.random(PEOPLE_PER_BATCH) < 0.1
            scores = random.standard_normal((len(ill), 3)) + np.outer(ill, [1.5, 1, 0.5])
            rows = np.column_stack([ill, scores])
            np.savetxt(file, rows, fmt=["%d", "%.4f", "%.4f", "%.4f"], delimiter=",")


def write_inputs(folder: Path, scale: int) -> None:
    """Write every file that the commands read. A scale of 1 is six tables and a million people."""
    random = np.random.default_rng(1)
    write_tables(folder / "tables.csv", random, sites=2 * scale)
    write_people(folder / "people.csv", random, batches=10 * scale)
    (folder / "tables.yaml").write_text("tables: tables.csv\n")
    (folder / "people.yaml").write_text(STUDY_OF_PEOPLE)
    shutil.copytree(Path(__file__).parent / "baseline", folder, dirs_exist_ok=True)


def measure_command(command: str, folder: Path) -> Cost:
    """Run a shell command in a folder cleared of earlier reports, and return what it cost.

    If the command fails, the script ends.
    """
    for earlier in folder.glob("*-report"):
        shutil.rmtree(earlier)
    start = time.perf_counter()
    process = subprocess.Popen(
        command, shell=True, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"This failed: {command}")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024)  # Linux gives kilobytes


def summarise_runs(runs: list[Cost]) -> Cost:
    """Return the median time and the greatest memory of several runs of one command."""
    return Cost(statistics.median(run.seconds for run in runs), max(run.megabytes for run in runs))


def measure_row(
    command: str, baseline: str | None, folder: Path, runs: int, has_r: bool
) -> list[str]:
    """Run a command and its baseline in turn, and return the cells for both and for their ratio.

    The last two cells are empty if there is no baseline, or no R to run it.
    """
    own_runs = []
    baseline_runs = []
    for _ in range(runs):
        own_runs.append(measure_command(command, folder))
        if baseline and has_r:
            baseline_runs.append(measure_command(baseline, folder))

    own_cost = summarise_runs(own_runs)
    if not baseline:
        # A child's peak memory is never reported below this process's own, which the two small
        # commands do not reach. So their memory is left out.
        return [f"{own_cost.seconds:.2f} s", "", ""]
    if not has_r:
        return [str(own_cost), "", ""]
    baseline_cost = summarise_runs(baseline_runs)
    return [str(own_cost), str(baseline_cost), f"{own_cost.seconds / baseline_cost.seconds:.2f}"]


def main() -> None:
    """Write the made-up inputs, time every command, and print the table."""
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
        folder = Path(name)
        write_inputs(folder, options.scale)
        for work, (command, baseline) in COMMANDS.items():
            cells = measure_row(command, baseline, folder, options.runs, has_r)
            print(f"| {work} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
