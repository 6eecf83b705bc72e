"""This script times a default build of one pooled test in ever more populations.

The data are made up. It prints a table for docs/performance.md, and needs Linux.
"""

import tempfile
from pathlib import Path

import numpy as np
from pypdf import PdfReader
from speed import DXREPORT, measure_command, summarise_runs

SIZES = (100, 200, 500, 2000)  # the numbers of populations
RUNS = 3


def write_counts(path: Path, populations: int) -> None:
    """Write a CSV file with one made-up 2×2 table for each population."""
    random = np.random.default_rng(1)
    lines = ["study,tp,fp,fn,tn"]
    for site in range(1, populations + 1):
        cases = random.integers(10, 200)
        noncases = random.integers(50, 700)
        logits = random.normal([1.6, 2], 0.6)  # of sensitivity and specificity
        tp, tn = random.binomial([cases, noncases], 1 / (1 + np.exp(-logits)))
        lines.append(f"Study site {site},{tp},{noncases - tn},{cases - tp},{tn}")
    path.write_text("\n".join(lines) + "\n")


def main() -> None:
    """Print the median time, the peak memory and the length of the report at each size."""
    print("| Populations | Time | Memory | Pages |\n| --- | --- | --- | --- |")
    command = f"{DXREPORT} build sites.csv --pool"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for size in SIZES:
            write_counts(folder / "sites.csv", size)
            runs = [measure_command(command, folder) for _ in range(RUNS)]
            seconds, megabytes = summarise_runs(runs)
            pages = len(PdfReader(folder / "sites-report" / "report.pdf").pages)
            print(f"| {size:,} | {seconds:.1f} s | {megabytes:.0f} MB | {pages} |", flush=True)


if __name__ == "__main__":
    main()
