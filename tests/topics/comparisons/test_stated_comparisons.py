"""Stated comparisons give the values of outside sources in each design, or decline with a reason.

All the counts are made up. The values from R are by binom.test, by prop.test's Wilson limits joined
as Newcombe (1998) does, by Tango's (1998) score equation solved with uniroot, and by pROC.
"""

import re
from importlib.resources import files

import awkward_studies
import numpy as np
import pandas as pd
import pytest
from helpers import cautions, findings, people, report_text, rows
from plain_text import plain_text
from pytest import approx

import dxreport
from dxreport.report.document import Document
from dxreport.stats import clusters
from dxreport.topics.catalogue import document

SAMPLES = files("dxreport.samples")
CLINIC_AND_WARD = """
populations: {Clinic: {design: cohort}, Ward: {design: cohort}}
paired:
  - tests: [Ultrasound, X-ray]
    population: Clinic
    cases: {both: 78, first_only: 14, second_only: 6, neither: 11}
    noncases: {both: 10, first_only: 9, second_only: 23, neither: 204}
tables:
  - {test: Ultrasound, population: Ward, tp: 70, fp: 37, fn: 23, tn: 171}
"""
PAIR = """
populations: {All: {design: %s}}
paired:
  - tests: [A, B]
    cases: {both: 88, first_only: 19, second_only: 24, neither: 22}
    noncases: {both: 11, first_only: 12, second_only: 15, neither: 253}
"""
COHORT = PAIR % "cohort"
RAPID_AND_ELISA = """
populations: {All: {design: cohort}}
paired:
  - tests: [Rapid, ELISA]
    cases: {both: 91, first_only: 5, second_only: 11, neither: 11}
    noncases: {both: 13, first_only: 6, second_only: 19, neither: 225}
"""
SEPARATE = """
tables:
  - {test: A, tp: 45, fp: 8, fn: 5, tn: 142}
  - {test: B, tp: 40, fp: 4, fn: 10, tn: 146}
"""


def stating(*comparisons):
    """Return the key `comparisons` with these entries, each given without its braces."""
    return "comparisons:\n" + "".join(f"  - {{{entry}}}\n" for entry in comparisons)


def of_sample(name, *comparisons, **keys):
    """Analyse a sample with these comparisons."""
    path = str(SAMPLES / name / "study.yaml")
    return dxreport.analyse(dxreport.load(path, comparisons=list(comparisons), **keys))


def standard_and_appendix(results):
    """Return the text of the standard report, and that of the appendix."""
    *standard, appendix = document(results).sections
    assert appendix.name == "appendix"
    return [plain_text(Document("", "", "a4", sections)) for sections in (standard, [appendix])]


# Values


def test_accuracy_is_compared_by_tango_in_pairs_and_by_newcombe_between_populations(analysed_yaml):
    asked = stating(
        "versus_test: X-ray, measures: [accuracy]", "versus_population: Ward, measures: accuracy"
    )
    results = analysed_yaml(CLINIC_AND_WARD + asked)
    paired = rows(results, "Ultrasound", "Clinic", ("X-ray", "Clinic"))["accuracy_difference"]
    apart = rows(results, "Ultrasound", "Clinic", ("Ultrasound", "Ward"))["accuracy_difference"]
    assert paired[:4] == approx((0.06197183, 0.02298419, 0.10335420, 0.00318525), abs=1e-7)
    assert apart[:3] == approx((0.09792710, 0.04333939, 0.15381864), abs=1e-7)
    assert (
        "For Ultrasound minus X-ray in the clinic, among those with both results, the difference "
        "was 6.2 points (2.3 to 10.3) in overall accuracy. For Ultrasound in the clinic minus "
        "Ultrasound in the Ward, the difference was 9.8 points (4.3 to 15.4) in overall accuracy."
    ) in findings(results)


def test_areas_in_two_populations_are_compared_as_proc_does(analysed_yaml):
    counts_by_score = {
        "original,no": [12, 18, 27, 48, 47, 42, 27, 18, 16, 5, 0, 0, 0],
        "original,yes": [0, 1, 1, 6, 20, 15, 22, 24, 14, 8, 2, 4, 1],
        "refined,no": [18, 16, 30, 34, 42, 37, 24, 16, 8, 5, 0, 1, 0],
        "refined,yes": [0, 0, 1, 4, 9, 9, 13, 10, 19, 18, 8, 4, 2],
    }
    lines = {}
    for group, counts in counts_by_score.items():
        lines |= {f"{group},{score}": count for score, count in enumerate(counts)}
    study = """
participants:
  file: people.csv
  population: wording
  reference: {column: ill, positive: yes}
  tests: {Q: {column: score, positive_if: ">= 6"}}
""" + stating("population: refined, versus_population: original, measures: [roc_auc]")
    results = analysed_yaml(study, people_csv=people("wording,ill,score", lines))
    difference = rows(results, "Q", "refined", ("Q", "original"))["auc_difference"]
    assert difference[:3] == approx((0.09088234, 0.02392119, 0.15784349), abs=1e-7)
    assert difference.p_value == approx(0.00799, abs=5e-4)  # pROC refers this one to t.


def test_the_paired_difference_in_mrs_has_the_limits_of_a_numerical_gradient_in_r(analysed_yaml):
    results = analysed_yaml(COHORT + stating("versus_test: B, measures: [mrs]"))
    difference = rows(results, "A", versus=("B", "All"))["mrs_difference"]
    assert difference[:4] == approx((-0.01010470, -0.05114426, 0.03093486, 0.62939442), abs=1e-7)
    own = [rows(results, test)["mrs"].estimate for test in "AB"]
    assert difference.estimate == approx(own[0] - own[1])


def test_few_disagreements_widen_the_paired_difference_in_mrs_unless_the_study_says_not(
    analysed_yaml,
):
    study = RAPID_AND_ELISA + stating("versus_test: ELISA, measures: [mrs]")
    widened, published = (
        rows(analysed_yaml(study + extra), "Rapid", versus=("ELISA", "All"))["mrs_difference"]
        for extra in ("", "analysis: {widen: false}")
    )
    assert published.method == "delta method"
    assert widened.lower <= published.lower < published.upper <= widened.upper
    assert widened.upper - widened.lower > published.upper - published.lower


def test_tests_that_never_disagree_in_a_few_people_are_not_shown_to_be_alike_in_mrs(analysed_yaml):
    study = """
paired:
  - tests: [A, B]
    cases: {both: 10, first_only: 0, second_only: 0, neither: 0}
    noncases: {both: 0, first_only: 0, second_only: 0, neither: 25}
""" + stating("versus_test: B, measures: [mrs], margin: 8%")
    results = analysed_yaml(study)
    pair = rows(results, "A", versus=("B", "All"))
    limit = 2 * (10 / 35) * (25 / 35) * pair["idi"].upper
    assert pair["mrs_difference"][:3] == approx((0, -limit, limit))
    assert "non-inferiority was not shown" in findings(results)


def test_a_case_control_pair_is_compared_at_the_prevalence_given(analysed_yaml):
    asked = stating("versus_test: B, measures: [accuracy, mrs]")
    results = analysed_yaml(PAIR % "case-control, prevalence: 5%" + asked)
    pair = rows(results, "A", versus=("B", "All"))
    for measure in ("accuracy", "mrs"):
        first, second = (rows(results, test)[measure].estimate for test in "AB")
        assert pair[f"{measure}_difference"].estimate == approx(first - second)
    assert pair["mrs_difference"].lower == approx(2 * 0.05 * 0.95 * pair["idi"].lower)


def test_a_combination_is_compared_with_its_own_test_from_the_joint_counts(analysed_yaml):
    either = "combinations: [{name: Either, tests: [A, B], rule: parallel}]\n"
    results = analysed_yaml(COHORT + either + stating("test: Either, versus_test: A"))
    pair = rows(results, "Either", versus=("A", "All"))
    assert pair["sensitivity_difference"].estimate == approx(24 / 153)
    assert pair["sensitivity_difference"].p_value == approx(2 * 0.5**24)
    assert pair["specificity_difference"].estimate == approx(-15 / 291)


def test_clustered_pairs_compare_accuracy_by_each_persons_right_results(tmp_path):
    path = awkward_studies.written(awkward_studies.lesions, tmp_path)
    asked = [{"test": "pet", "versus_test": "pirads", "measures": ["accuracy", "mrs"]}]
    results = dxreport.analyse(dxreport.load(path, comparisons=asked))
    pair = rows(results, "pet", versus=("pirads", "All"))

    data = pd.read_csv(tmp_path / "data.csv").dropna(subset="histology")
    is_ill = data.histology == "malignant"
    pet_is_wrong = (data.pet == "pos") != is_ill
    mri_is_wrong = (data.pirads >= 4) != is_ill
    by_person = pd.crosstab(data.patient, 2 * pet_is_wrong + mri_is_wrong)
    expected = clusters.paired_difference(by_person.to_numpy(), 0.95)
    assert pair["accuracy_difference"][:3] == approx((expected.value, *expected.interval))
    assert "bootstrap of people" in pair["mrs_difference"].method


def test_two_stages_are_weighted_in_every_measure_and_areas_are_declined(analysed_yaml):
    lines = {
        "yes,pos,pos": 40, "no,pos,pos": 12, "yes,pos,neg": 15, "no,pos,neg": 30,
        "yes,neg,pos": 11, "no,neg,pos": 25, "yes,neg,neg": 4, "no,neg,neg": 96, ",neg,neg": 400,
    }  # fmt: skip
    study = """
populations: {All: {design: two-stage}}
participants:
  file: people.csv
  reference: {column: ill, positive: yes}
  tests: {a: {positive: pos}, b: {positive: pos}}
"""
    data = people("ill,a,b", lines)
    asked = stating("test: b, versus_test: a, measures: [sensitivity, accuracy, mrs], margin: 10%")
    results = analysed_yaml(study + asked, people_csv=data)
    pair = rows(results, "b", versus=("a", "All"))
    assert pair["sensitivity_difference"].estimate == approx((11 - 15) / (66 + 4 * 5))
    assert pair["accuracy_difference"].estimate == approx((11 + 30 - 15 - 25) / 633)
    first, second = (rows(results, test)["mrs"].estimate for test in "ba")
    assert pair["mrs_difference"].estimate == approx(first - second)

    # The draws are not made again, so the stated order mirrors the stored one exactly.
    stored = rows(results, "a", versus=("b", "All"))["sensitivity_difference"]
    assert pair["sensitivity_difference"][1:3] == (-stored.upper, -stored.lower)
    with pytest.raises(dxreport.StudyError, match="partial verification would bias it"):
        analysed_yaml(study + stating("versus_test: b, measures: [roc_auc]"), people_csv=data)


def test_subgroups_have_limits_only_where_they_share_nobody():
    positive = "hiv_status: positive"
    results = of_sample(
        "clinic-export",
        {"population": positive, "versus_population": "hiv_status: negative", "margin": "5%"},
        {"population": positive, "versus_population": "All"},
        {"population": positive, "versus_test": "crp", "measures": ["sensitivity", "ppv"]},
        {"population": "smear: negative", "versus_population": "smear: positive"}
        | {"measures": ["sensitivity"]},
    )

    def difference(population, versus):
        return rows(results, "urine_test", population, versus)["sensitivity_difference"]

    apart = difference(positive, ("urine_test", "hiv_status: negative"))
    assert (apart.estimate, apart.method) == (approx(44 / 72 - 39 / 86), "Newcombe hybrid score")
    assert difference(positive, ("urine_test", "All")).lower is None
    assert "which may have people in common" in findings(results)
    assert difference("smear: negative", ("urine_test", "smear: positive")).lower is not None

    # Indeterminate and missing results leave fewer pairs than either test has results.
    assert difference(positive, ("crp", positive)).method.startswith("Tango")
    assert "may not quite match the two estimates beside it" in report_text(results)
    assert "by HIV status" in findings(results)  # A planned subgroup is the authors' question too.


def test_pooled_tests_take_the_limits_that_the_report_prints(tmp_path):
    header = "study,test,tp,fp,fn,tn\n"
    random = np.random.default_rng(3)
    lines = []
    for number in range(6):
        for test, sensitivity in (("A", 0.8), ("B", 0.87)):
            tp = random.binomial(80, sensitivity)
            tn = random.binomial(150, 0.9)
            lines.append(f"Study {'KLMNOP'[number]},{test},{tp},{150 - tn},{80 - tp},{tn}\n")
    (tmp_path / "review.csv").write_text(header + "".join(lines))
    asked = [{"test": "B", "versus_test": "A", "margin": {"sensitivity": "5%"}}]
    study = dxreport.load(tmp_path / "review.csv", pool=True, comparisons=asked)
    results = dxreport.analyse(study)

    def difference(first, second, level):
        versus = (second, "(pooled)")
        return rows(results, first, "(pooled)", versus, level=level)["sensitivity_difference"]

    for level in ("", "few-studies"):
        assert difference("B", "A", level).lower == -difference("A", "B", level).upper
    with_t = difference("B", "A", "few-studies")
    assert f"({100 * with_t.lower:.1f} to".replace("-", "−") in findings(results)
    assert "A against B" not in report_text(results)

    asked[0]["measures"] = ["sensitivity", "accuracy"]
    with pytest.raises(dxreport.StudyError, match="only in sensitivity and specificity"):
        dxreport.analyse(dxreport.load(tmp_path / "review.csv", pool=True, comparisons=asked))


def test_a_latent_class_model_compares_from_its_draws_and_keeps_the_stated_order():
    asked = {"test": "tine", "versus_test": "mantoux", "measures": ["sensitivity", "accuracy"]}
    results = of_sample("hui-walter", asked | {"margin": "5%"})
    population = results.plan.primary.population
    stated = rows(results, "tine", population, ("mantoux", population))
    stored = rows(results, "mantoux", population, ("tine", population))
    assert stated["sensitivity_difference"].lower == -stored["sensitivity_difference"].upper
    assert "posterior" in stated["accuracy_difference"].method
    assert "Mantoux test against Tine test" not in report_text(results)


# Margins


@pytest.mark.parametrize(
    ("margin", "verdicts"),
    [
        ("{sensitivity: 10%}", {"sensitivity": 0}),
        ("0.13", {"sensitivity": 1, "specificity": 1}),
        ("{specificity: 1%, sensitivity: 12.4%}", {"sensitivity": 0, "specificity": 1}),
    ],
)
def test_non_inferiority_is_shown_by_the_lower_limit_alone(analysed_yaml, margin, verdicts):
    # In R, the lower limits are −0.12421 for sensitivity and 0.01316 for specificity.
    results = analysed_yaml(RAPID_AND_ELISA + stating(f"versus_test: ELISA, margin: {margin}"))
    found = {row[5]: row[7] for row in results.rows() if row[6] == "noninferior"}
    assert found == verdicts
    assert ("non-inferiority was not shown" in findings(results)) == (0 in verdicts.values())


@pytest.mark.parametrize(
    ("margin", "words"),
    [
        ("12.4%", "not shown at a margin of 12.4 points, the lower limit being −12.42."),
        ("12.421%", "was shown at a margin of 12.421 points, the lower limit being −12.4."),
    ],
)
def test_a_limit_that_would_round_to_the_margin_gets_more_digits(analysed_yaml, margin, words):
    asked = stating(f"versus_test: ELISA, measures: sensitivity, margin: {margin}")
    assert words in findings(analysed_yaml(RAPID_AND_ELISA + asked))


def test_one_margin_passes_over_the_ratios_and_the_figure_has_a_row_for_each_other(analysed_yaml):
    asked = stating("versus_test: B, measures: [ppv, sensitivity, mrs], margin: 10%")
    figures = document(analysed_yaml(COHORT + asked)).figures
    (figure,) = [figure for figure in figures if figure.name == "margins"]
    labels = {text.text for text in figure.drawing.texts}
    assert {"A minus B", "Sensitivity", "MRS"} <= labels
    assert "PPV" not in labels


# The report


def test_the_stated_pair_has_one_order_and_the_default_ones_go_to_the_appendix(analysed_yaml):
    results = analysed_yaml(CLINIC_AND_WARD + stating("test: X-ray, versus_test: Ultrasound"))
    standard, appendix = standard_and_appendix(results)
    assert "For X-ray minus Ultrasound" in standard
    assert not re.search("Ultrasound (minus|against) X-ray", standard + appendix)
    assert "Ward against Clinic" in appendix
    assert "Ward against Clinic" not in standard
    assert "The MRS of Ultrasound was" not in standard
    assert "Tango 1998" in standard

    stated = rows(results, "X-ray", "Clinic", ("Ultrasound", "Clinic"))
    stored = rows(results, "Ultrasound", "Clinic", ("X-ray", "Clinic"))
    assert stated["ppv_ratio"].lower == approx(1 / stored["ppv_ratio"].upper)
    assert stated["agreement_kappa"] == stored["agreement_kappa"]
    assert "accuracy_difference" not in stated


def test_stating_a_comparison_changes_no_row_that_there_was(analysed_yaml):
    before = analysed_yaml(CLINIC_AND_WARD).rows()
    asked = stating("test: X-ray, versus_test: Ultrasound", "versus_population: Ward, margin: 5%")
    after = analysed_yaml(CLINIC_AND_WARD + asked).rows()
    assert after[: len(before)] == before


def test_a_cut_off_from_the_data_is_said_to_flatter_its_own_test():
    results = of_sample("biomarker", {"test": "marker_b", "versus_test": "rapid"})
    assert "from these data flatters marker B in this comparison" in findings(results)
    assert "comparisons with other tests" in cautions(results)["cutoff-from-data"]


# Refusals


@pytest.mark.parametrize(
    ("study", "entry", "message"),
    [
        (COHORT, "test: A", 'both sides of this comparison are "A" in "All"'),
        (CLINIC_AND_WARD, "versus_test: Xray", 'no test "Xray". Did you mean "X-ray"?'),
        (CLINIC_AND_WARD, "versus_population: ward", 'Did you mean "Ward"?'),
        (CLINIC_AND_WARD, "test: X-ray, versus_population: Ward", 'has no population "Ward"'),
        (CLINIC_AND_WARD, "versus_population: Ward, measures: ppv", "only in the same people"),
        (SEPARATE, "versus_test: B, measures: [npv]", "only in the same people"),
        (SEPARATE, "versus_test: B, margin: 5%", "do not show how the tests overlap"),
        (COHORT, "versus_test: B, measures: [roc_auc]", "both sides need an ROC curve"),
        (PAIR % "case-control", "versus_test: B, measures: accuracy", "not show the prevalence"),
        (COHORT + "comparator: C\n", "versus_test: B", "a comparator is no reference standard"),
        (COHORT + "report: {mrs: false}\n", "versus_test: B, measures: mrs", "`mrs: false`"),
        (COHORT, "versus_test: B, measures: [sensitivty]", 'Did you mean "sensitivity"?'),
        (COHORT, "versus_test: B, margin: 10", '"10" is not a usable margin'),
        (COHORT, "versus_test: B, margin: -5%", "as a number above 0"),
        (COHORT, "versus_test: B, margin: {specifity: 5%}", 'Did you mean "specificity"?'),
        (COHORT, "versus_test: B, margin: {accuracy: 5%}", "has a margin, but is not compared"),
        (COHORT, "versus_test: B, measures: ppv, margin: 5%", "take no margin"),
        (COHORT, "versus_test: B, measures: ppv, margin: {ppv: 5%}", "take no margin"),
    ],
)
def test_a_comparison_that_cannot_be_given_is_a_located_error(analysed_yaml, study, entry, message):
    text = study + stating(entry)
    with pytest.raises(dxreport.StudyError) as caught:
        analysed_yaml(text)
    problem = caught.value.problems[0]
    assert message in problem.message
    assert problem.place == ("study.yaml", text.count("\n"))


def test_a_comparison_that_is_stated_twice_is_an_error(analysed_yaml):
    twice = stating("versus_test: B, margin: 5%", "versus_test: B, margin: 10%")
    with pytest.raises(dxreport.StudyError, match="State it once"):
        analysed_yaml(COHORT + twice)


def test_tests_with_different_references_are_not_compared(tmp_path):
    path = awkward_studies.written(awkward_studies.six_references, tmp_path)
    study = dxreport.load(path)
    first, *others = study.people.tests
    number = study.design.reference_number
    second = next(test for test in others if number(test) != number(first))
    asked = [{"test": first, "versus_test": second}]
    with pytest.raises(dxreport.StudyError, match="different reference standards"):
        dxreport.analyse(dxreport.load(path, comparisons=asked))
