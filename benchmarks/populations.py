"""Times a default build of one pooled test in ever more populations, on made-up data. Needs Linux."""

import statistics
import tempfile
from pathlib import Path

import numpy as np
from pypdf import PdfReader
from speed import DXREPORT, run

SIZES = (100, 200, 500, 2000)
RUNS = 3


def write_counts(path: Path, populations: int) -> None:
    random, lines = np.random.default_rng(1), ["study,tp,fp,fn,tn"]
    for site in range(1, populations + 1):
        cases, noncases = random.integers(10, 200), random.integers(50, 700)
        tp, tn = random.binomial([cases, noncases], 1 / (1 + np.exp(-random.normal([1.6, 2], 0.6))))
        lines.append(f"Study site {site},{tp},{noncases - tn},{cases - tp},{tn}")
    path.write_text("\n".join(lines) + "\n")


def main() -> None:
    print("| Populations | Time | Memory | Pages |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for size in SIZES:
            write_counts(folder / "sites.csv", size)
            times, peaks = zip(
                *(run(f"{DXREPORT} build sites.csv --pool", folder) for _ in range(RUNS)),
                strict=True,
            )
            pages = len(PdfReader(folder / "sites-report" / "report.pdf").pages)
            print(
                f"| {size:,} | {statistics.median(times):.1f} s | {max(peaks):.0f} MB | {pages} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
