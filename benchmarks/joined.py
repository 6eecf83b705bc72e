"""This script compares a million people joined from two files with the same data in one file.

The data are made up. The second file is in another order, and lacks some people. It needs Linux.
"""

import statistics
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from speed import DXREPORT, measure_command

PEOPLE = 1_000_000
RUNS = 5
ANALYSIS = """  id: record
  exclude: [{column: age, if: "< 18", reason: Under 18}]
  reference: {column: culture, positive: pos}
  tests:
    rapid: {positive: pos}
    crp: {positive_if: ">= 10"}
"""
STUDIES = {
    "one": f"participants:\n  file: together.csv\n{ANALYSIS}",
    "two": f"participants:\n  file: clinic.csv\n  join: [laboratory.csv]\n{ANALYSIS}",
}


def write_files(folder: Path) -> None:
    """Write the clinic's file, the laboratory's, and one file that has the columns of both."""
    random = np.random.default_rng(1)
    ill = random.random(PEOPLE) < 0.2
    records = [f"P{number:07}" for number in range(PEOPLE)]
    is_rapid_positive = random.random(PEOPLE) < np.where(ill, 0.8, 0.05)
    clinic = pd.DataFrame(
        {
            "record": records,
            "age": random.integers(12, 90, PEOPLE),
            "rapid": np.where(is_rapid_positive, "pos", "neg"),
        }
    )
    laboratory = pd.DataFrame(
        {
            "record": records,
            "culture": np.where(ill, "pos", "neg"),
            "crp": random.lognormal(1 + 2 * ill, 1).round(1),
        }
    )
    laboratory = laboratory.sample(frac=0.98, random_state=1)
    clinic.to_csv(folder / "clinic.csv", index=False)
    laboratory.to_csv(folder / "laboratory.csv", index=False)
    clinic.merge(laboratory, on="record", how="left").to_csv(folder / "together.csv", index=False)


def main() -> None:
    """Print the median time and the peak memory of each build, once their results agree."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # Another process writes the data, since a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_files, folder).result()
        measured: dict[str, list[tuple[float, float]]] = {study: [] for study in STUDIES}
        for _ in range(RUNS):
            for study, text in STUDIES.items():
                (folder / f"{study}.yaml").write_text(text)
                command = f"{DXREPORT} build {study}.yaml --strict --format csv --output {study}"
                measured[study].append(measure_command(command, folder))
        if len({(folder / study / "results.csv").read_bytes() for study in STUDIES}) > 1:
            raise SystemExit("The two studies gave different results.")

    medians = {}
    for study, runs in measured.items():
        medians[study] = statistics.median(seconds for seconds, _ in runs)
        peak = max(megabytes for _, megabytes in runs)
        print(f"{study} file(s): {medians[study]:.1f} s, {peak:.0f} MB")
    print(f"ratio of the times: {medians['two'] / medians['one']:.2f}")


if __name__ == "__main__":
    main()
