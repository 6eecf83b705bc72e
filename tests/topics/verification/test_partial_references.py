"""These tests are of a composite reference of which some people lack a part.

The data are made up, so the truth is known.
"""

import numpy as np
import pandas as pd
import pytest
from helpers import cautions, report_text, rows, warnings

import dxreport

PARTS = [{"column": name, "positive": "pos"} for name in ("pcr", "culture")]
CORRECTED = "verification-corrected"


def made_up(culture_if_positive, culture_if_negative, n=40_000):
    """Return people who all had PCR, and had culture with a chance set by their rapid result.

    The rapid test has a sensitivity of 80% and a specificity of 90%, and PCR finds 60% of the
    cases.
    """
    random = np.random.default_rng(n)
    ill = random.random(n) < 0.2
    pcr = ill & (random.random(n) < 0.6)
    culture = ill & (~pcr | (random.random(n) < 0.5))
    rapid = random.random(n) < np.where(ill, 0.8, 0.1)
    is_positive = pd.DataFrame({"pcr": pcr, "culture": culture, "rapid": rapid})
    frame = is_positive.map({True: "pos", False: "neg"}.get)
    is_done = random.random(n) < np.where(rapid, culture_if_positive, culture_if_negative)
    return frame.assign(
        culture=frame.culture.where(is_done, ""),
        id=np.arange(n) // 2,
        sex=random.choice(["F", "M"], n),
    )


def analysed(frame, rule="any_of", design="cohort", **keys):
    """Analyse these people against both parts, with any further keys under `participants`."""
    participants = {
        "reference": {rule: PARTS},
        "tests": {"rapid": {"positive": "pos"}},
        "ignore": ["id"],
    } | keys
    populations = {"All": {"design": design}}
    study = dxreport.load(frame, participants=participants, populations=populations)
    return dxreport.analyse(study)


def accuracy(results, population="All", level=""):
    """Return the rapid test's sensitivity and specificity."""
    by_measure = rows(results, "rapid", population, level=level)
    return by_measure["sensitivity"].estimate, by_measure["specificity"].estimate


def test_a_part_skipped_at_random_is_no_verification_bias():
    frame = made_up(0.5, 0.5)
    results = analysed(frame)
    unknown = ((frame.pcr == "neg") & (frame.culture == "")).sum()
    assert accuracy(results) == pytest.approx((0.8, 0.9), abs=0.02)
    assert "unequal-verification" not in cautions(results)
    assert not rows(results, "rapid", level=CORRECTED)
    assert f"{unknown:,} people who lacked a part" in cautions(results)["partial-reference"]
    assert "prevalence is probably overstated" in cautions(results)["partial-reference"]


def test_all_of_mirrors_it():
    results = analysed(made_up(0.5, 0.5).replace({"pos": "neg", "neg": "pos"}), "all_of")
    assert "unequal-verification" not in cautions(results)
    assert "prevalence is probably understated" in cautions(results)["partial-reference"]


def test_people_who_lack_every_part_at_random_raise_no_alarm_either():
    frame = made_up(0.5, 0.5)
    frame.loc[::3, ["pcr", "culture"]] = ""
    assert "unequal-verification" not in cautions(analysed(frame))


def test_a_part_that_was_skipped_only_where_it_could_not_matter_needs_no_caution():
    frame = made_up(1, 1)
    frame.loc[frame.pcr == "pos", "culture"] = ""
    codes = cautions(analysed(frame))
    assert "partial-reference" not in codes
    assert "unequal-verification" not in codes


def test_a_case_control_sample_has_no_prevalence_to_overstate():
    results = analysed(made_up(0.5, 0.5), design="case-control")
    assert "prevalence" not in cautions(results)["partial-reference"]


@pytest.mark.parametrize("keys", [{}, {"id": "id", "repeats": "cluster", "ignore": []}])
def test_a_part_done_by_result_is_corrected_among_the_unsettled_alone(keys):
    results = analysed(made_up(1, 0.2), **keys)
    caution = cautions(results)["unequal-verification"]
    assert "among those whom pcr left unsettled, 100% of positives" in caution
    assert accuracy(results, level=CORRECTED) == pytest.approx((0.8, 0.9), abs=0.02)
    assert rows(results, "rapid", level=CORRECTED)["sensitivity"].lower > 0.75


@pytest.mark.parametrize("keys", [{}, {"id": "id", "repeats": "cluster", "ignore": []}])
def test_a_two_stage_design_weights_up_both_stages(keys):
    frame = made_up(0.8, 0.4)
    frame.loc[(frame.rapid == "neg") & (frame.index % 2 == 0), ["pcr", "culture"]] = ""
    results = analysed(frame, design="two-stage", subgroups=["sex"], **keys)
    sensitivity = rows(results, "rapid")["sensitivity"]
    assert accuracy(results) == pytest.approx((0.8, 0.9), abs=0.02)
    assert accuracy(results, "sex: F") == pytest.approx((0.8, 0.9), abs=0.03)
    assert rows(results, "rapid")["prevalence"].estimate == pytest.approx(0.2, abs=0.01)
    assert 0.75 < sensitivity.lower < sensitivity.estimate < sensitivity.upper < 0.85
    assert "partial-reference" not in cautions(results)


def test_nothing_is_corrected_if_no_unsettled_negative_had_the_part():
    results = analysed(made_up(1, 0, n=2000))
    sensitivity = rows(results, "rapid", level=CORRECTED)["sensitivity"]
    assert "whom pcr left unsettled was verified" in sensitivity.note
    assert "allows no correction" in report_text(results)


def test_a_part_that_nobody_had_is_warned_of():
    results = analysed(made_up(0, 0, n=200))
    assert '"culture" has no positive or negative result' in warnings(results)["no-results"]
