"""Whole studies agree with outside values. Each row of an expected.csv names its source.

An empty cell is not checked, and "none" means that dxreport must give no value. A number must be
within the row's absolute tolerance, or else within one part in a million.
"""

import csv
from importlib.resources import files
from pathlib import Path

import pytest

import dxreport
from dxreport.analysis.rows import COLUMNS

HERE = Path(__file__).parent
SAMPLES = Path(str(files("dxreport.samples")))
KEY_COLUMNS = COLUMNS[:7]  # up to and including the measure
NUMBER_COLUMNS = COLUMNS[7:11]  # the estimate, its limits and its p-value


def find_cases():
    """Return the study file and the file of expected values of each case, by the case's name."""
    cases = {}
    for folder in sorted(HERE.glob("cases/*")):
        cases[folder.name] = (next(folder.glob("study.*")), folder / "expected.csv")
    for path in sorted(HERE.glob("of_samples/*.csv")):
        cases[path.stem] = (SAMPLES / path.stem / "study.yaml", path)
    return cases


CASES = find_cases()


def key_of(row):
    """Return the values in a row's key columns, with the prevalence as a number or None."""
    key = {name: row[name] for name in KEY_COLUMNS}
    key["at_prevalence"] = float(key["at_prevalence"]) if key["at_prevalence"] else None
    return tuple(key.values())


@pytest.mark.parametrize(("study", "values"), CASES.values(), ids=CASES)
def test_results_agree_with_outside_values(study, values):
    rows = dxreport.analyse(study).rows()
    rows_by_key = {row[: len(KEY_COLUMNS)]: dict(zip(COLUMNS, row, strict=True)) for row in rows}
    for expected in csv.DictReader(values.read_text(encoding="utf-8").splitlines()):
        actual = rows_by_key[key_of(expected)]
        for name in NUMBER_COLUMNS:
            if expected[name] == "none":
                assert actual[name] is None, expected
                assert actual["note"], expected
            elif expected[name]:
                tolerance = float(expected["tolerance"] or 0)
                outside_value = pytest.approx(float(expected[name]), rel=1e-6, abs=tolerance)
                assert actual[name] == outside_value, expected
