"""Time and memory for a made-up clinic export of a million people, with exclusions and a composite reference."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from speed import DXREPORT, run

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
    random = np.random.default_rng(1)
    ill = random.random(PEOPLE) < 0.2
    amplified = ill & (random.random(PEOPLE) < 0.9)
    columns = {
        "record": np.arange(PEOPLE),
        "consent": np.where(random.random(PEOPLE) < 0.97, "yes", "no"),
        "age": random.integers(12, 90, PEOPLE),
        "culture": np.where(ill & (random.random(PEOPLE) < 0.8), "pos", "neg"),
        "ct": np.where(
            amplified, random.uniform(15, 39, PEOPLE).round(1).astype(str), "Undetermined"
        ),
        "dipstick": np.array(["-", "trace", "1+", "2+"])[
            random.binomial(3, np.where(ill, 0.7, 0.2))
        ],
        "crp": np.where(
            random.random(PEOPLE) < 0.01, -999, random.lognormal(1 + 2 * ill, 1).round(1)
        ),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # In a process of its own, since a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_export, folder / "export.csv").result()
        (folder / "study.yaml").write_text(STUDY)
        for formats in ("csv", "html,pdf,csv,json"):
            seconds, megabytes = run(
                f"{DXREPORT} build study.yaml --strict --format {formats}", folder
            )
            print(f"{formats}: {seconds:.1f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
