"""Whole studies against outside values. Each row of an expected.csv names its source.

An empty cell is not checked and "none" must be empty. The tolerance is absolute, or else one part in a million.
"""

import csv
from importlib.resources import files
from pathlib import Path

import pytest

import dxreport
from dxreport.analysis.rows import COLUMNS

HERE, SAMPLES = Path(__file__).parent, Path(str(files("dxreport.samples")))
CASES = {
    case.name: (next(case.glob("study.*")), case / "expected.csv")
    for case in sorted(HERE.glob("cases/*"))
}
CASES |= {
    path.stem: (SAMPLES / path.stem / "study.yaml", path)
    for path in sorted(HERE.glob("of_samples/*.csv"))
}
KEY, NUMBERS = COLUMNS[:7], COLUMNS[7:11]


@pytest.mark.parametrize(("study", "values"), CASES.values(), ids=CASES)
def test_results_agree_with_outside_values(study, values):
    results = dxreport.analyse(study)
    found = {row[:7]: dict(zip(COLUMNS, row, strict=True)) for row in results.rows()}
    for expected in csv.DictReader(values.read_text(encoding="utf-8").splitlines()):
        expected["at_prevalence"] = (
            float(expected["at_prevalence"]) if expected["at_prevalence"] else None
        )
        row = found[tuple(expected[name] for name in KEY)]
        for name in NUMBERS:
            if expected[name] == "none":
                assert row[name] is None and row["note"], expected
            elif expected[name]:
                tolerance = float(expected["tolerance"] or 0)
                assert row[name] == pytest.approx(float(expected[name]), rel=1e-6, abs=tolerance), (
                    expected
                )
