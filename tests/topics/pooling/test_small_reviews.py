"""Reviews with few, repeated or one-sided studies are pooled with care, or are refused.

The counts are made up. The values that R's glmer gives are in the cases.
"""

import numpy as np
import pandas as pd
import pytest
import scipy
from helpers import cautions, report_text, rows, warnings

import dxreport
from dxreport.stats import mixed

POOLED = "(pooled)"


def made_up(study_count, seed=0, logits=(1.4, 2.0)):
    """Return random counts of one test, around these mean logits of sensitivity and specificity."""
    random = np.random.default_rng(seed)
    cases = random.integers(40, 120, study_count)
    noncases = random.integers(100, 250, study_count)
    accuracy = scipy.special.expit(random.normal(logits, 0.6, (study_count, 2)))
    tp, tn = random.binomial([cases, noncases], accuracy.T)
    names = [f"s{number}" for number in range(study_count)]
    return pd.DataFrame({"study": names, "tp": tp, "fp": noncases - tn, "fn": cases - tp, "tn": tn})


def pooled(frame, pool_by=(), **keys):
    """Analyse a frame of counts with pooling, and with any other keys of the study file."""
    study = dxreport.load(frame, analysis={"pool": True, "pool_by": list(pool_by)}, **keys)
    return dxreport.analyse(study)


def pooled_rows(results, level=""):
    """Return the rows of the one test's pooled result at this level, by measure."""
    return rows(results, "Index test", POOLED, level=level)


def between_labels(results):
    """Return the rows that compare labels a and b of column g, with the limits for few studies."""
    versus = ("Index test", f"{POOLED} g: b")
    return rows(results, "Index test", f"{POOLED} g: a", versus, level="few-studies")


@pytest.mark.parametrize(
    ("seed", "logits"), [(0, (1.4, 2)), (1, (1.4, 2)), (2, (4.5, 5.5)), (3, (4.5, 5.5))]
)
def test_with_few_studies_the_limits_reach_zero_at_the_p_value(seed, logits):
    frame = made_up(7, seed, logits).assign(g=list("abababa"))
    results = pooled(frame, ["g"])
    overall = pooled_rows(results, "by g, few-studies")["specificity_homogeneity"]
    p_value = between_labels(results)["specificity_difference"].p_value
    assert overall.p_value == pytest.approx(p_value)
    study = dxreport.load(frame, analysis={"pool": True, "pool_by": ["g"]})
    study.analysis.confidence = 1 - p_value
    limits = between_labels(dxreport.analyse(study))["specificity_difference"]
    assert min(abs(limits.lower), abs(limits.upper)) == pytest.approx(0, abs=1e-6)


def test_three_labels_have_an_f_test_and_the_plain_row_stays():
    results = pooled(made_up(9).assign(g=list("abc") * 3), ["g"])
    plain_test = pooled_rows(results, "by g")["sensitivity_homogeneity"]
    f_test = pooled_rows(results, "by g, few-studies")["sensitivity_homogeneity"]
    assert "likelihood-ratio" in plain_test.method
    assert f_test.p_value == pytest.approx(scipy.special.fdtrc(2, 5, f_test.estimate))
    assert f"p = {f_test.p_value:.2f}" in report_text(results).replace("\xa0", " ")
    assert "likelihood-ratio tests" not in report_text(results)


def test_thirty_studies_keep_the_likelihood_ratio():
    results = pooled(made_up(30).assign(g=list("ab") * 15), ["g"])
    assert not pooled_rows(results, "by g, few-studies")
    assert "p-values are from likelihood-ratio tests" in report_text(results)


def with_same_totals(names):
    """Return seven studies, of which the first two have these names and the same totals."""
    frame = made_up(7)
    frame.loc[:1, ["study", "tp", "fp", "fn", "tn"]] = [
        [names[0], 48, 30, 2, 66],
        [names[1], 40, 6, 10, 90],
    ]
    return frame


@pytest.mark.parametrize(
    ("names", "are_shared"),
    [
        (("Ash 2016 (>=5)", "Ash 2016 (>=10)"), True),
        (("Ash (reader 1)", "Ash (reader 2)"), True),
        (("Ash, CT", "Ash, MRI"), True),
        (("Ash et al. (2016) R1", "Ash et al. (2016) R2"), True),
        (("Ash2016a", "Ash2016b"), True),
        (("Ash, 2016", "Ash, 2018"), False),
        (("Ash 2016", "Elm 2016"), False),
        (("t1", "t2"), False),
        (("Wang [12] 2015", "Wang [27] 2019"), False),
        (("Wang et al. [12]", "Wang et al. [27]"), False),
        (("Wang [12] (a)", "Wang [12] (b)"), True),
        (("1. Ash 2016 R1", "2. Ash 2016 R2"), True),
        (("2016 Ash R1", "2016 Ash R2"), True),
        (("Ash - reader 1", "Ash - reader 2"), True),
    ],
)
def test_rows_of_one_paper_with_the_same_totals_are_the_same_people(names, are_shared):
    assert ("shared-people" in cautions(pooled(with_same_totals(names)))) == are_shared


def test_populations_that_are_no_studies_may_be_of_one_size(analysed_yaml):
    counts = 'population,tp,fp,fn,tn\n"Adults, men",45,5,5,45\n"Adults, women",30,8,20,42\n'
    assert "shared-people" not in cautions(analysed_yaml("tables: counts.csv", counts_csv=counts))


def test_the_authors_may_say_that_such_rows_are_different_people():
    results = pooled(with_same_totals(("Ash (a)", "Ash (b)")), independent=True)
    assert "not-pooled" not in cautions(results)


def test_such_rows_are_one_study_in_a_joint_model():
    frame = with_same_totals(("Ash (a)", "Ash (b)")).assign(g=list("abababa"))
    test = pooled_rows(pooled(frame, ["g"]), "by g, few-studies")["sensitivity_homogeneity"]
    assert test.note == "1 and 3 degrees of freedom"


def one_sided(study_count=12, cases_only=2):
    """Return random counts in which the first `cases_only` studies have no non-cases."""
    frame = made_up(study_count)
    frame.loc[: cases_only - 1, ["fp", "tn"]] = 0
    return frame


def prevalences_in(results):
    """Return every value of the column `at_prevalence` in results.csv."""
    return {row[4] for row in results.rows()}


def logit_width(row):
    """Return the width of a proportion's interval, on the scale of logits."""
    return scipy.special.logit(row.upper) - scipy.special.logit(row.lower)


def test_a_study_of_cases_alone_is_in_the_pool_but_not_in_its_funnel_or_its_prevalence():
    results = pooled(one_sided())
    without = pooled(one_sided()[2:])
    all_rows = pooled_rows(results)
    rows_without = pooled_rows(without)
    sensitivity_without = rows_without["sensitivity"].estimate
    assert all_rows["sensitivity"].estimate != pytest.approx(sensitivity_without, abs=1e-3)
    assert all_rows["funnel_asymmetry"] == rows_without["funnel_asymmetry"]
    assert prevalences_in(results) == prevalences_in(without)
    assert "There were only cases in 2 of the tables" in report_text(results)


def test_each_side_has_the_degrees_of_freedom_of_its_own_studies():
    results = pooled(one_sided(12, 7))
    t_quantiles = {"sensitivity": 2.228139, "specificity": 3.182446}  # qt(0.975, c(10, 3))
    for measure, quantile in t_quantiles.items():
        wald = pooled_rows(results)[measure]
        with_t = pooled_rows(results, "few-studies")[measure]
        assert logit_width(with_t) / logit_width(wald) == pytest.approx(quantile / 1.959964)


def test_pooling_needs_four_studies_on_each_side():
    results = pooled(one_sided(8, 5))
    assert "4 with non-cases" in pooled_rows(results)["specificity"].note


def test_a_label_with_no_noncases_has_no_specificity():
    results = pooled(one_sided(9, 3).assign(g=list("aaabbbbbb")), ["g"])
    comparison = between_labels(results)
    assert comparison["sensitivity_difference"].p_value
    assert "no study that gives a specificity" in comparison["specificity_difference"].note


@pytest.mark.parametrize(("slope", "direction"), [(1, "higher"), (-1, "lower")])
def test_publication_bias_is_named_only_if_small_studies_are_the_better(slope, direction):
    sizes = np.arange(1, 11) * 30
    accuracy = scipy.special.expit(1.5 + slope * (8 * sizes**-0.5 - 0.8))
    right = (sizes * accuracy).round().astype(int)
    wrong = sizes - right
    frame = pd.DataFrame(
        {"study": list("ABCDEFGHIJ"), "tp": right, "fn": wrong, "tn": right, "fp": wrong}
    )
    caution = cautions(pooled(frame))["funnel-asymmetry"]
    assert f"smaller studies reported {direction} accuracy" in caution
    assert ("publication bias" in caution) == (slope > 0)


def test_a_paper_with_many_sites_needs_no_matrix_larger_than_a_studys_own(monkeypatch):
    frame = made_up(60)
    correct = frame[["tp", "tn"]].to_numpy()
    totals = correct + frame[["fn", "fp"]].to_numpy()
    study_index = np.maximum(np.arange(60) - 54, 0)  # The first 55 rows are of one study.
    group_index = np.arange(60) % 2
    model = mixed.MixedModel.of(correct, totals, study_index, group_index)

    invert = np.linalg.inv
    shapes = set()

    def record_shape_and_invert(matrix):
        shapes.add(matrix.shape)
        return invert(matrix)

    monkeypatch.setattr(np.linalg, "inv", record_shape_and_invert)
    model.objective(model.starting_parameters(0.5))
    assert shapes == {(6, 2, 2)}


QUESTIONS = [
    "Could the selection of patients have introduced bias?",
    "Could the conduct or interpretation of the index test have introduced bias?",
    "Could the reference standard, its conduct, or its interpretation have introduced bias?",
    "Could the patient flow have introduced bias?",
]
DOMAINS = ["Patient selection", "Index test", "Reference standard", "Flow and timing"]


def judged(headers, **keys):
    """Analyse five studies in which only the first is high, and only in the last column."""
    judgements = dict.fromkeys(headers, "low")
    judgements[headers[-1]] = ["high", *["low"] * 4]
    return pooled(made_up(5).assign(**judgements), **keys)


@pytest.mark.parametrize(
    "headers", [QUESTIONS, DOMAINS, [f"{name} (judgement)" for name in DOMAINS]]
)
def test_all_four_domains_are_read(headers):
    results = judged(headers)
    assert "low in every domain for 4 of 5" in report_text(results)
    assert not results.warnings


def test_part_of_quadas_is_warned_of_and_is_not_called_every_domain():
    results = judged([*QUESTIONS[:3], "Dropouts"])
    assert '"Flow and timing"' in warnings(results)["partial-quality"]
    assert '"Dropouts"' in warnings(results)["partial-quality"]
    assert "each of the 3 domains recorded" in report_text(results)
    assert not judged(QUESTIONS[:3], quality=QUESTIONS[:3]).warnings


@pytest.mark.parametrize(
    "headers",
    [
        ["Index test cut-off"],
        ["Reference standard quality"],
        ["Index test cut-off", "Reference standard quality"],
    ],
)
def test_something_that_is_high_or_low_is_no_domain(headers):
    assert "high-risk-of-bias" not in cautions(judged(headers))
    assert "high-risk-of-bias" in cautions(judged(headers, quality=headers))


@pytest.mark.parametrize(
    "headers",
    [
        ["RoB selection", "RoB index", "RoB reference", "RoB flow"],
        ["Patient selection", "Index test (MRI)", "Reference standard", "Flow and timing"],
    ],
)
def test_the_four_domains_are_known_under_shorter_and_longer_headers(headers):
    results = judged(headers)
    assert len(results.study.tables[0].quality) == 4
    assert not results.warnings


def test_app_stands_for_applicability():
    (domain,) = judged(["App Patient selection"]).study.tables[0].quality
    assert domain.is_applicability


def test_two_cutoffs_are_no_domains():
    assert not judged(["Index test cut-off", "Reference standard cut-off"]).study.tables[0].quality


def test_a_cutoff_beside_the_real_domains_is_no_fifth():
    assert "high-risk-of-bias" not in cautions(judged([*DOMAINS, "Index test cut-off"]))
