"""This script counts how often the test of `pool_by` wrongly rejects at 5% in a small review.

The labels of the studies make no difference. It prints the table of rejections in docs/coverage.md.
"""

import argparse

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import dxreport
from dxreport.analysis.tables.gather import all_tables
from dxreport.stats.estimate import Estimate
from dxreport.topics.pooling.analysis.joint_fit import JointFit

SEED = 1
CONFIDENCE = 0.95
SIGNIFICANCE = 0.05
SETTINGS = ((7, 2), (6, 3), (9, 3), (15, 3))  # the numbers of studies and of labels
# Between studies, the logits of sensitivity and specificity have SD 0.6 and correlation −0.4.
MEAN_LOGITS = logit([0.8, 0.9])
LOGIT_COVARIANCE = 0.36 * np.array([[1, -0.4], [-0.4, 1]])


def draw_review(random: np.random.Generator, studies: int) -> pd.DataFrame:
    """Draw a review with 30 to 120 cases and 80 to 250 non-cases in each study."""
    cases = random.integers(30, 121, studies)
    noncases = random.integers(80, 251, studies)
    logits = random.multivariate_normal(MEAN_LOGITS, LOGIT_COVARIANCE, studies)
    tp, tn = random.binomial([cases, noncases], expit(logits).T)
    names = [f"S{number}" for number in range(studies)]
    return pd.DataFrame({"study": names, "tp": tp, "fp": noncases - tn, "fn": cases - tp, "tn": tn})


def equality_p_values(counts: pd.DataFrame, labels: int) -> list[float]:
    """Return the p-values for equal sensitivity and for equal specificity under every label.

    The studies are dealt out to the labels in turn. A test that is not estimable is left out.
    """
    tables = all_tables(dxreport.load(counts), participants=None, latent=None, is_part=False)
    fit = JointFit([tables[label::labels] for label in range(labels)])
    p_values = []
    for side in (0, 1):  # sensitivity, then specificity
        level = fit.interval_rule(side, CONFIDENCE, labels)
        test = fit.wald_f_test(range(labels), side, level)
        if isinstance(test, Estimate):
            assert test.p_value is not None
            p_values.append(test.p_value)
    return p_values


def main() -> None:
    """Simulate each setting, and print the share of its tests that reject."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reviews", type=int, default=1000, help="reviews for each setting")
    options = parser.parse_args()

    print("| Studies | Labels | Rejected |")
    print("| --- " * 3 + "|")
    for studies, labels in SETTINGS:
        random = np.random.default_rng(SEED)
        p_values = []
        for _ in range(options.reviews):
            p_values += equality_p_values(draw_review(random, studies), labels)
        share_rejected = np.mean(np.array(p_values) < SIGNIFICANCE)
        print(f"| {studies} | {labels} | {share_rejected:.1%} |", flush=True)


if __name__ == "__main__":
    main()
