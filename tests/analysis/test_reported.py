"""A manuscript's values are checked against the counts, and a mismatch gets its likely cause."""

import pytest
from helpers import warnings

CELLS = "tp: 44, fp: 11, fn: 7, tn: 168"  # Se 86.27%, Sp 93.85%, PPV 80%, NPV 96%
STAGES = CELLS + ", screened_positive: 60, screened_negative: 700"
RATES = "sensitivity: 0.90, specificity: 0.80, prevalence: 0.10"


@pytest.fixture
def mismatch(analysed_yaml):
    """Return a function that gives the warning on a table's reported values, if there is one."""

    def find_mismatch(row, reported, other_keys=""):
        results = analysed_yaml(f"tables: [{{{row}, reported: {{{reported}}}}}]\n{other_keys}")
        return warnings(results).get("reported-mismatch")

    return find_mismatch


@pytest.mark.parametrize(
    ("row", "reported"),
    [
        (CELLS, "sensitivity: 86.3%, fnr: 0.14, auc: 0.90, nntest: 7.2, n: 230, cases: 51"),
        (CELLS + ", indeterminate_cases: 2, indeterminate_noncases: 3", "n: 235, cases: 53"),
        (STAGES, "n: 760"),
        (RATES, "ppv: 34%"),  # 33.3% from the rates as they stand, but they were rounded too
    ],
)
def test_values_that_fit_pass(mismatch, row, reported):
    assert mismatch(row, reported) is None


@pytest.mark.parametrize(
    ("row", "reported", "cause"),
    [
        (CELLS, "sensitivity: 80.0%", "FP and FN are swapped"),
        (CELLS, "cases: 55", "FP and FN are swapped"),
        (CELLS, "sensitivity: 93.9%", "sensitivity and specificity are swapped"),
        (CELLS, "ppv: 96.0%", "PPV and NPV are swapped"),
        (CELLS, "sensitivity: 86.2%", "cut short"),
        (CELLS, "sensitivity: 50%", "the counts give 86.27%. Check the counts and the manuscript"),
        (CELLS, "n: 231", "the counts give 230"),
        (STAGES, "sensitivity: 86.3%", "from the verified alone"),
        (RATES, "ppv: 50%", "Check the rates"),
        ("tp: 0, fp: 0, fn: 7, tn: 168", "ppv: 0%", "no value (0/0)"),
    ],
)
def test_a_mismatch_has_its_likely_cause(mismatch, row, reported, cause):
    assert cause in mismatch(row, reported)


def test_a_predictive_value_from_case_control_counts_is_caught(mismatch):
    warning = mismatch(CELLS, "ppv: 80%", "populations: {All: {design: case-control}}")
    assert "is not a prevalence" in warning
