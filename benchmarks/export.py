"""This script measures the time and memory of a build from a clinic's export of a million people.

The data are made up. The study has exclusions and a composite reference standard. It needs Linux.
"""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from speed import DXREPORT, measure_command

PEOPLE = 1_000_000
STUDY = """participants:
  file: export.csv
  id: record
  missing: [-999]
  exclude:
    - {column: consent, is_not: yes, reason: No consent}
    - {column: age, if: "< 18", reason: Under 18}
  reference:
    any_of:
      - {column: culture, positive: pos}
      - {column: ct, positive_if: "< 40", negative: [Undetermined]}
  tests:
    dipstick: {order: ["-", trace, 1+, 2+], positive_from: 1+}
    crp: {positive_if: ">= 10", unit: mg/L}
"""


def write_export(path: Path) -> None:
    """Write the made-up export as a CSV file, with the columns that `STUDY` reads."""
    random = np.random.default_rng(1)
    ill = random.random(PEOPLE) < 0.2
    is_amplified = ill & (random.random(PEOPLE) < 0.9)  # by PCR, which then gives a Ct value
    has_consented = random.random(PEOPLE) < 0.97
    age = random.integers(12, 90, PEOPLE)
    is_culture_positive = ill & (random.random(PEOPLE) < 0.8)
    ct = random.uniform(15, 39, PEOPLE).round(1).astype(str)
    dipstick_grade = random.binomial(3, np.where(ill, 0.7, 0.2))
    is_crp_missing = random.random(PEOPLE) < 0.01
    crp = random.lognormal(1 + 2 * ill, 1).round(1)
    columns = {
        "record": np.arange(PEOPLE),
        "consent": np.where(has_consented, "yes", "no"),
        "age": age,
        "culture": np.where(is_culture_positive, "pos", "neg"),
        "ct": np.where(is_amplified, ct, "Undetermined"),
        "dipstick": np.array(["-", "trace", "1+", "2+"])[dipstick_grade],
        "crp": np.where(is_crp_missing, -999, crp),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def main() -> None:
    """Print the time and peak memory of a build of the results alone, and of a full build."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # Another process writes the data, since a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_export, folder / "export.csv").result()
        (folder / "study.yaml").write_text(STUDY)
        for formats in ("csv", "html,pdf,csv,json"):
            command = f"{DXREPORT} build study.yaml --strict --format {formats}"
            seconds, megabytes = measure_command(command, folder)
            print(f"{formats}: {seconds:.1f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
