"""How often the test of `pool_by` rejects at 5% in a small review whose labels make no difference."""

import argparse

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import dxreport
from dxreport.analysis.tables.gather import all_tables
from dxreport.stats.estimate import Estimate
from dxreport.topics.pooling.analysis.joint_fit import JointFit

SETTINGS = ((7, 2), (6, 3), (9, 3), (15, 3))  # studies and labels
MEANS = logit([0.8, 0.9])
COVARIANCE = 0.36 * np.array([[1, -0.4], [-0.4, 1]])


def review(random: np.random.Generator, studies: int) -> pd.DataFrame:
    """Draw a review with 30 to 120 cases and 80 to 250 non-cases in each study."""
    cases, noncases = random.integers(30, 121, studies), random.integers(80, 251, studies)
    tp, tn = random.binomial(
        [cases, noncases], expit(random.multivariate_normal(MEANS, COVARIANCE, studies)).T
    )
    names = [f"S{number}" for number in range(studies)]
    return pd.DataFrame({"study": names, "tp": tp, "fp": noncases - tn, "fn": cases - tp, "tn": tn})


def p_values(counts: pd.DataFrame, labels: int) -> list[float]:
    """Test sensitivity and specificity, with the studies dealt out to the labels in turn."""
    tables = all_tables(dxreport.load(counts), None, None, False)
    joint = JointFit([tables[label::labels] for label in range(labels)])
    tests = [
        joint.equality_of_few(range(labels), side, joint.level_shown(side, 0.95, labels))
        for side in (0, 1)
    ]
    return [test.p_value for test in tests if isinstance(test, Estimate)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reviews", type=int, default=1000, help="reviews for each setting")
    reviews = parser.parse_args().reviews
    print("| Studies | Labels | Rejected |\n" + "| --- " * 3 + "|")
    for studies, labels in SETTINGS:
        random = np.random.default_rng(1)
        found = np.concatenate([p_values(review(random, studies), labels) for _ in range(reviews)])
        print(f"| {studies} | {labels} | {np.mean(found < 0.05):.1%} |", flush=True)


if __name__ == "__main__":
    main()
