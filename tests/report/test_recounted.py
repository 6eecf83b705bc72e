"""Every number in the finished prose of a made-up study agrees with a recount written here.

Each function marked `@checks` knows one kind of sentence. It is given the study's data and then the
parts of the sentence that its pattern captures, with None for an optional part that is absent.
A sentence that has a number, and that none of these functions knows, fails the test.

A parameter named `where` is a place as a sentence names it, such as " in North" or
" in the subgroup “male”". It is empty for the whole study.
"""

import itertools
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from plain_text import lines
from scipy import stats

import dxreport
from dxreport.report.document import Paragraph
from dxreport.topics.catalogue import document

TESTS = ["Alpha", "Beta", "Gamma"]
SITES = ["North", "South", "West"]
PREVALENCES = dict(zip(SITES, (0.45, 0.14, 0.3), strict=True))
SEXES = ["female", "male"]
DEFINITE = ["pos", "neg"]

NUMBER = r"[<>]?−?[\d,]+(?:\.\d+)?|∞"
# A pattern for `@checks` may use these abbreviations. "#", "[test]" and "[where]" capture.
ABBREVIATIONS = {
    "#": rf"({NUMBER})",
    "[interval]": r"(?: \([^)]*\))?",
    "[test]": r"(Alpha|Beta|Gamma)",
    "[where]": r"((?: in (?:North|South|West|the subgroup “\w+”(?: of \w+)?))?)",
    "[units]": r"(?:people|person|lesions?)",
}
# These give a setting of the study, and no result.
SETTINGS = re.compile(r"95% confidence intervals|fewer than 30|a score|2×2")
# References to tables and figures, and the years of citations, are not results either.
CROSS_REFERENCES = re.compile(r" \((Table|Figure) \d+[^)]*\)|(Table|Figure) \d+|\d{4}\)")
CHECKS = {}  # the function that checks each pattern


def checks(pattern):
    """Register a function that checks the sentences, or the clauses, which match this pattern."""
    for abbreviation, expansion in ABBREVIATIONS.items():
        pattern = pattern.replace(abbreviation, expansion)

    def register(check):
        return CHECKS.setdefault(re.compile(pattern), check)

    return register


def agrees(printed, value, scale=1):
    """Tell whether a printed number is `scale` times this value, rounded to its own decimals."""
    if printed == "∞":
        return np.isinf(value)
    digits = printed.replace("−", "-").replace(",", "").lstrip("<>")
    decimals = len(digits.partition(".")[2])
    last_place = 10.0**-decimals
    # A bound such as ">99.9" may be a whole step away, and a rounded number only half of one.
    tolerance = last_place if printed[0] in "<>" else last_place * 0.5
    return abs(float(digits) - scale * value) <= tolerance + 1e-9


# A study of participants


@dataclass
class ParticipantData:
    """This record holds the rows of a participant file, and what the study file says of them."""

    rows: pd.DataFrame  # after the exclusions
    everyone: pd.DataFrame
    design: str
    test: str  # the primary one
    where: str  # the primary population, as a sentence names it
    has_own_reference: bool  # whether Gamma is judged against the column "other"
    # One sentence may continue another. These hold what the last such sentence spoke of.
    last_table: tuple = ()  # a test and a place
    last_compared: tuple = ()  # the measures of each table that it compared

    @property
    def tests(self):
        """Return the tests that this study has."""
        return [test for test in TESTS if test in self.rows]

    @property
    def tables(self):
        """Return the test and the site of every table."""
        return list(itertools.product(self.tests, self.rows.site.unique()))

    def among(self, where):
        """Return the rows of the site and the sex that `where` names, if it names any."""
        rows = self.rows
        for site in re.findall("|".join(SITES), where):
            rows = rows[rows.site == site]
        for sex in re.findall(r"“(\w+)”", where):
            rows = rows[rows.sex == sex]
        return rows

    def reference_column(self, test):
        """Return the name of the column that holds this test's reference standard."""
        return "other" if self.has_own_reference and test == "Gamma" else "ill"

    def verified(self, test, where):
        """Return the rows in this place that have a result on both the test and its reference."""
        rows = self.among(where)
        has_result = rows[test].isin(DEFINITE)
        has_reference = rows[self.reference_column(test)] != ""
        return rows[has_result & has_reference]

    def group_sizes(self, test, where):
        """Return the numbers of cases and of non-cases in a test's table."""
        statuses = Counter(self.verified(test, where)[self.reference_column(test)])
        return statuses["y"], statuses["n"]

    def cells(self, test, where, paired_with=None):
        """Return TP, FP, FN and TN, among those with a result on `paired_with` if that is given.

        In two stages, each of the verified stands for all those with their result on Alpha.
        """
        verified = self.verified(test, where)
        if paired_with:
            verified = verified[verified[paired_with].isin(DEFINITE)]
        weight = pd.Series(1.0, verified.index)
        if self.design == "two-stage":
            rows = self.among(where)
            screened_by_result = rows.Alpha.value_counts()
            verified_by_result = rows[rows.ill != ""].Alpha.value_counts()
            weight = verified.Alpha.map(screened_by_result / verified_by_result)

        is_ill = verified[self.reference_column(test)] == "y"
        is_positive = verified[test] == "pos"
        tp = weight[is_positive & is_ill].sum()
        fp = weight[is_positive & ~is_ill].sum()
        fn = weight[~is_positive & is_ill].sum()
        tn = weight[~is_positive & ~is_ill].sum()
        return tp, fp, fn, tn

    def measures(self, test, where, paired_with=None):
        """Return the measures of the table that `cells` gives, by name."""
        tp, fp, fn, tn = map(np.float64, self.cells(test, where, paired_with))
        n = tp + fp + fn + tn
        with np.errstate(all="ignore"):
            sensitivity = tp / (tp + fn)
            specificity = tn / (tn + fp)
            prevalence = (tp + fn) / n
            return {
                "sensitivity": sensitivity,
                "specificity": specificity,
                "prevalence": prevalence,
                "ppv": tp / (tp + fp),
                "cnpv": fn / (fn + tn),
                "mrs": 2 * (tp * tn - fp * fn) / n**2,
                "greatest_mrs": 2 * prevalence * (1 - prevalence),
                "auc": (sensitivity + specificity) / 2,
                "lr+": sensitivity / (1 - specificity),
                "lr−": (1 - sensitivity) / specificity,
            }


def check_individuals(printed, rows):
    """Check the number of individuals from whom these rows come, if the sentence gives it."""
    if printed is not None:
        assert agrees(printed, rows.person.nunique())


def check_groups(study, test, where, individuals, cases, noncases):
    """Check the numbers of individuals, cases and non-cases in one table."""
    counted_cases, counted_noncases = study.group_sizes(test, where)
    assert agrees(cases, counted_cases)
    assert agrees(noncases, counted_noncases)
    check_individuals(individuals, study.verified(test, where))


def check_rate(study, percentage, brackets, part, whole):
    """Check a percentage, and the fraction and exact interval in the brackets after it.

    A two-stage study has no plain fraction, and neither it nor clusters have an exact interval.
    """
    assert agrees(percentage, part / whole, 100)
    if study.design == "two-stage":
        return
    assert brackets.startswith(f"{part:,.0f}/{whole:,.0f}; ")
    if study.rows.person.is_unique:
        lower, upper = brackets.split("; ")[1].split(" to ")
        exact = stats.binomtest(int(part), int(whole)).proportion_ci()
        assert agrees(lower, exact.low, 100)
        assert agrees(upper, exact.high, 100)


@checks(r"The data held # [units](?: from # individuals)?\.")
def check_size_of_file(study, total, individuals):
    """Check the number of rows before any exclusion."""
    assert agrees(total, len(study.everyone))
    check_individuals(individuals, study.rows)


@checks(r"We excluded # \(Withdrew\), leaving #(?: from # individuals)?\.")
def check_exclusions(study, excluded, remaining, individuals):
    """Check how many rows were excluded, and how many remain."""
    assert agrees(excluded, len(study.everyone) - len(study.rows))
    assert agrees(remaining, len(study.rows))
    check_individuals(individuals, study.rows)


@checks(
    r"The analysis(?: of [test])?[where] included # [units](?: from # individuals)?: "
    r"# with [\w ]+ and # without\."
)
def check_numbers_analysed(study, named_test, where, total, individuals, cases, noncases):
    """Check the numbers analysed, which must hold for every test if the sentence names none."""
    tests = [named_test] if named_test else study.tests
    for test in tests:
        assert agrees(total, len(study.verified(test, where)))
        check_groups(study, test, where, individuals, cases, noncases)


@checks(r"The analysis(?: of [test])?[where] included # [units]\.")
def check_first_stage(study, named_test, where, total):
    """Check how many had a result in the first of two stages."""
    test = named_test or study.test
    study.last_table = (test, where)
    assert agrees(total, study.among(where)[test].isin(DEFINITE).sum())


@checks(r"Of those, #(?: from # individuals)? were verified: # with fever and # without\.")
def check_second_stage(study, total, individuals, cases, noncases):
    """Check how many were verified, of those whom the sentence before counted."""
    test, where = study.last_table
    assert agrees(total, len(study.verified(test, where)))
    check_groups(study, test, where, individuals, cases, noncases)


@checks(r"For [test][where], sensitivity was #% \(([^)]*)\) and specificity #% \(([^)]*)\)")
def check_accuracy(study, test, where, sensitivity, se_brackets, specificity, sp_brackets):
    """Check the primary sensitivity and specificity, or those of a test with another reference."""
    assert where == study.where
    if not study.has_own_reference:
        assert test == study.test
    tp, fp, fn, tn = study.cells(test, where)
    check_rate(study, sensitivity, se_brackets, tp, tp + fn)
    check_rate(study, specificity, sp_brackets, tn, tn + fp)


@checks(
    r"The likelihood ratio was #[interval] for a positive result and #[interval] for a negative"
)
def check_likelihood_ratios(study, positive, negative):
    """Check the two likelihood ratios of the primary table."""
    measures = study.measures(study.test, study.where)
    assert agrees(positive, measures["lr+"])
    assert agrees(negative, measures["lr−"])


@checks(
    r"With [test][where], a risk of #% before testing became #% after a positive result "
    r"and #% after a negative"
)
def check_risks(study, test, where, before, after_positive, after_negative):
    """Check the risks before and after the primary test."""
    assert test == study.test
    assert where == study.where
    measures = study.measures(test, where)
    assert agrees(before, measures["prevalence"], 100)
    assert agrees(after_positive, measures["ppv"], 100)
    assert agrees(after_negative, measures["cnpv"], 100)


@checks(r"the average change in risk, was #%[interval], of a possible #%")
def check_mrs(study, mrs, greatest):
    """Check the primary MRS, and the greatest that its prevalence allows."""
    measures = study.measures(study.test, study.where)
    assert agrees(mrs, measures["mrs"], 100)
    assert agrees(greatest, measures["greatest_mrs"], 100)


@checks(r"than chance would, was #\.")
def check_number_needed_to_test(study, printed):
    """Check the number needed to test, which is 2/MRS."""
    assert agrees(printed, 2 / study.measures(study.test, study.where)["mrs"])


@checks(
    r"For [test] minus [test][where], among those with both results, the difference was "
    r"# points[interval] in sensitivity and # points[interval] in specificity"
)
def check_paired_differences(study, first_test, second_test, where, in_sensitivity, in_specificity):
    """Check the differences between the primary test and another."""
    assert study.test in (first_test, second_test)
    assert where == study.where
    assert first_test < second_test
    first = study.measures(first_test, where, paired_with=second_test)
    second = study.measures(second_test, where, paired_with=first_test)
    assert agrees(in_sensitivity, first["sensitivity"] - second["sensitivity"], 100)
    assert agrees(in_specificity, first["specificity"] - second["specificity"], 100)


@checks(r"For [test][where] by sex, (.*)\.")
def check_subgroups(study, test, where, clauses):
    """Check the percentage for each sex, in clauses that each begin with a measure's name."""
    assert test == study.test
    for clause in clauses.split("; "):
        measure = clause.split()[0]
        for printed, sex in re.findall(rf"({NUMBER})%(?: \([^)]*\))? for (“\w+”)", clause):
            assert agrees(printed, study.measures(test, f"{where} {sex}")[measure], 100)


@checks(r"The MRS of [test] was (.*)\.")
def check_mrs_at_each_site(study, test, clauses):
    """Check the primary test's MRS at each site that the sentence names."""
    assert test == study.test
    compared = []
    for printed, site in re.findall(rf"({NUMBER})%(?: \([^)]*\))? in (\w+)", clauses):
        measures = study.measures(test, site)
        assert agrees(printed, measures["mrs"], 100)
        compared.append(measures)
    study.last_compared = tuple(compared)


@checks(
    r"the second was #[interval]: a factor of #[interval] came from prevalence, "
    r"and #[interval] from accuracy"
)
def check_factors_of_mrs_ratio(study, ratio, from_prevalence, from_accuracy):
    """Check the ratio of the two MRS last compared, and the two factors that make it up."""
    first, second = study.last_compared
    assert agrees(ratio, first["mrs"] / second["mrs"])
    assert agrees(from_prevalence, first["greatest_mrs"] / second["greatest_mrs"])
    assert agrees(from_accuracy, (2 * first["auc"] - 1) / (2 * second["auc"] - 1))


@checks(
    r"[test][where] had a (lower|higher) AUC than [test][where] \(# against #\), "
    r"yet it changed risk [\w. ]+, with an MRS of #%[interval] against #%"
)
def check_reversal(study, first_test, first_place, direction, second_test, second_place, *numbers):
    """Check two tables that the AUC and the MRS put in opposite orders."""
    first = study.measures(first_test, first_place)
    second = study.measures(second_test, second_place)
    study.last_compared = (first, second)
    is_auc_lower = direction == "lower"
    assert (first["auc"] < second["auc"]) == is_auc_lower
    assert (first["mrs"] > second["mrs"]) == is_auc_lower

    first_auc, second_auc, first_mrs, second_mrs = numbers
    assert agrees(first_auc, first["auc"])
    assert agrees(second_auc, second["auc"])
    assert agrees(first_mrs, first["mrs"], 100)
    assert agrees(second_mrs, second["mrs"], 100)


@checks(r"(?:as common in \w+ \(|at a prevalence of )#% against #%")
def check_prevalences(study, first_prevalence, second_prevalence):
    """Check the prevalences of the two tables last compared."""
    first, second = study.last_compared
    assert agrees(first_prevalence, first["prevalence"], 100)
    assert agrees(second_prevalence, second["prevalence"], 100)


@checks(r"The study was planned to include 62 [\w ]+\.")
def check_planned_size(_study):
    """Check that 62 cases estimate a sensitivity of 80% to within 10 points."""
    assert np.ceil(stats.norm.ppf(0.975) ** 2 * 0.8 * 0.2 / 0.1**2) == 62


@checks(r"Over the whole study, the analysis(?: of [test])? had # \w+ with fever\.")
def check_size_reached(study, test, cases):
    """Check the number of cases that the primary test had at all the sites together."""
    assert test in (None, study.test)
    counted_cases, _ = study.group_sizes(study.test, where="")
    assert agrees(cases, counted_cases)


@checks(r"There were fewer than 30 cases or non-cases for # tables")
def check_small_tables(study, count):
    """Check how many tables have fewer than 30 in one of their two groups."""
    smaller_groups = [min(study.group_sizes(test, site)) for test, site in study.tables]
    assert agrees(count, sum(size < 30 for size in smaller_groups))


@checks(r"Some subgroups by sex have fewer than 10 cases or non-cases")
def check_small_subgroups(study):
    """Check that some table of one sex has fewer than 10 in one of its two groups."""
    sizes = []
    for test, site in study.tables:
        for sex in SEXES:
            sizes += study.group_sizes(test, f"{site} “{sex}”")
    assert min(sizes) < 10


def shares_left_out(study):
    """Return, for each table, the share of its site's rows that lack a result or a reference."""
    return [
        1 - len(study.verified(test, site)) / len(study.among(site)) for test, site in study.tables
    ]


@checks(r"lacked a value needed for # tables")
def check_incomplete_tables(study, count):
    """Check how many tables leave somebody out."""
    assert agrees(count, sum(share > 0 for share in shares_left_out(study)))


@checks(r"The greatest share left out of one analysis was #%")
def check_most_left_out(study, printed):
    """Check the greatest share that any table leaves out."""
    assert agrees(printed, max(shares_left_out(study)), 100)


def draw_participants(random, design, sites, tests, is_clustered):
    """Draw the rows of a participant file.

    "ill" is the reference standard, "other" is a second one, and "left" marks those who withdrew.
    """
    site = pd.Series(np.repeat(sites, random.integers(150, 320, len(sites))))
    size = len(site)
    rows_per_person = 2 if is_clustered else 1
    person = np.arange(size) // rows_per_person
    ill = random.random(size) < site.map(PREVALENCES)
    rows = pd.DataFrame({"person": person, "site": site, "sex": random.choice(SEXES, size)})
    references_differ = random.random(size) < 0.1
    rows["other"] = np.where(ill ^ references_differ, "y", "n")

    for test in tests:
        luck = random.random(size)
        accuracy_by_site = {name: random.uniform(0.7, 0.92) for name in sites}
        is_right = luck < site.map(accuracy_by_site)
        rows[test] = np.where(ill == is_right, "pos", "neg")
        if design != "two-stage":
            is_missing = random.random(size) < random.choice([0, 0.05])
            rows[test] = np.where(is_missing, "", rows[test])

    chance_unverified = 0.02
    if design == "two-stage":
        chance_unverified = np.where(rows.Alpha == "neg", 0.4, chance_unverified)
    is_unverified = random.random(size) < chance_unverified
    rows["ill"] = np.where(is_unverified, "", np.where(ill, "y", "n"))
    has_withdrawn = random.random(size) < random.choice([0, 0.04])
    rows["left"] = np.where(has_withdrawn, "yes", "no")
    return rows


def draw_primary_population(random, sites):
    """Choose the primary population, and return its id and how a sentence names it."""
    site = str(random.choice(sites)) if len(sites) > 1 else None
    is_subgroup = random.random() < 0.35
    if site and is_subgroup:
        return f"{site}, sex: male", f" in the subgroup “male” of {site}"
    if is_subgroup:
        return "sex: male", " in the subgroup “male”"
    if site:
        return site, f" in {site}"
    return "All", ""


def made_up_people(seed):
    """Draw a study of participants, and return it as dxreport loads it and as plain data."""
    random = np.random.default_rng(seed)
    design = ["cohort", "cohort", "case-control", "two-stage"][seed % 4]
    sites = SITES[: random.integers(1, 4)]
    tests = TESTS[: random.integers(1, 4)]
    is_clustered = random.random() < 0.3
    has_own_reference = design == "cohort" and random.random() < 0.5 and "Gamma" in tests
    rows = draw_participants(random, design, sites, tests, is_clustered)

    participants = {
        "reference": {"column": "ill", "positive": "y"},
        "tests": {test: {"positive": "pos"} for test in tests},
        "subgroups": {"sex": {"planned": bool(random.integers(2))}},
    }
    other_keys = {}
    populations = ["All"]
    if len(sites) > 1:
        participants["population"] = "site"
        populations = sites
    if is_clustered:
        participants |= {"id": "person", "repeats": "cluster"}
        other_keys["subjects"] = "lesions"
    if "yes" in set(rows.left):
        participants["exclude"] = [{"column": "left", "is": "yes", "reason": "Withdrew"}]
    if has_own_reference:
        participants["tests"]["Gamma"]["reference"] = {"column": "other", "positive": "y"}
    sampling = {"design": design}
    if design == "two-stage":
        sampling["verified_on"] = ["Alpha"]

    primary_test = str(random.choice(tests))
    primary_population, where = draw_primary_population(random, sites)
    study = dxreport.load(
        rows,
        participants=participants,
        condition="fever",
        populations={name: dict(sampling) for name in populations},
        primary={"test": primary_test, "population": primary_population},
        sample_size={"sensitivity": 0.8, "margin": 0.1},
        **other_keys,
    )
    remaining = rows[rows.left == "no"]
    return study, ParticipantData(remaining, rows, design, primary_test, where, has_own_reference)


# A review

SOURCES = r"(?:# tables from )?# studies"


@dataclass
class ReviewData:
    """This record holds a review's tables, with each one's `paper` and its total `n`."""

    rows: pd.DataFrame

    def rows_of(self, test):
        """Return the rows of one test."""
        return self.rows[self.rows.test == test]


def measures_by_row(rows):
    """Return each row's measures, under the names that a sentence gives them."""
    return {
        "sensitivity": rows.tp / (rows.tp + rows.fn),
        "specificity": rows.tn / (rows.tn + rows.fp),
        "prevalence": (rows.tp + rows.fn) / rows.n,
        "MRS": 2 * (rows.tp * rows.tn - rows.fp * rows.fn) / rows.n**2,
    }


def check_sources(rows, tables, studies):
    """Check the numbers of tables and of studies. The first is given if some paper has several."""
    assert agrees(studies, rows.paper.nunique())
    if tables:
        assert agrees(tables, len(rows))
    else:
        assert rows.groupby("paper").study.nunique().max() == 1


@checks(rf"We reviewed the accuracy of [\w ]+ in {SOURCES}\.")
def check_size_of_review(review, tables, studies):
    """Check the numbers of tables and studies in the whole review."""
    check_sources(review.rows, tables, studies)


@checks(
    rf"The analysis(?: of [test])?(?: in {SOURCES})? included # sera: # with fever and # without\."
)
def check_sera_analysed(review, test, tables, studies, total, cases, noncases):
    """Check the numbers of sera, summed over the tables of one test."""
    rows = review.rows_of(test or "Alpha")
    assert rows.paper.is_unique  # or some may have been counted twice
    assert agrees(cases, (rows.tp + rows.fn).sum())
    assert agrees(noncases, (rows.fp + rows.tn).sum())
    assert agrees(total, rows.n.sum())
    if studies:
        check_sources(rows, tables, studies)


@checks(r"Each table(?: of [test])? held # to # sera\.")
def check_range_of_sizes(review, test, least, most):
    """Check the sizes of a test's smallest and largest tables."""
    sizes = review.rows_of(test or "Alpha").n
    assert agrees(least, sizes.min())
    assert agrees(most, sizes.max())


@checks(rf"For [test] in {SOURCES}, (the median .*)")
def check_medians(review, test, tables, studies, clauses):
    """Check the two medians, with their ranges, that stand in for a long list of tables."""
    rows = review.rows_of(test)
    check_sources(rows, tables, studies)
    assert rows.paper.nunique() > 12
    measures = measures_by_row(rows)
    pattern = rf"median (\w+)[\w() ]* was ({NUMBER})% \(range ({NUMBER}) to ({NUMBER})\)"
    medians = re.findall(pattern, clauses)
    assert len(medians) == 2
    for name, median, least, most in medians:
        assert agrees(median, measures[name].median(), 100)
        assert agrees(least, measures[name].min(), 100)
        assert agrees(most, measures[name].max(), 100)


@checks(rf"Pooled over {SOURCES}, [test] had a sensitivity of #%[interval] and a specificity of #%")
def check_pooled_accuracy(review, tables, studies, test, sensitivity, specificity):
    """Check that each pooled rate lies between the lowest and the highest in the tables."""
    rows = review.rows_of(test)
    check_sources(rows, tables, studies)
    measures = measures_by_row(rows)
    for name, printed in (("sensitivity", sensitivity), ("specificity", specificity)):
        assert measures[name].min() < float(printed) / 100 < measures[name].max()


@checks(r"At #%, the median prevalence of the pooled cohorts")
def check_median_prevalence(review, printed):
    """Check the median prevalence, in which a cohort counts once however many tests it had."""
    prevalences = measures_by_row(review.rows)["prevalence"]
    by_cohort = prevalences.groupby(review.rows.study).mean()
    assert agrees(printed, by_cohort.median(), 100)


@checks(r"(prediction interval is|in one model of both|Deeks' test|was equally accurate in all)")
def accept_results_of_a_model(*_):
    """Accept the numbers that a count cannot give. The reference cases compare them with R's."""


@checks(r"(?:hold the same sera \(|non-cases for )(?:# tables(?: from # studies)?|# studies)")
def check_part_of_review(review, tables, studies_of_tables, studies):
    """Check that a caution counts no more tables or studies than the review has."""
    assert int(tables or 0) <= len(review.rows)
    assert int(studies_of_tables or studies or 0) <= review.rows.paper.nunique()


def made_up_review(seed):
    """Draw a review, and return it as dxreport loads it and as plain data."""
    random = np.random.default_rng(seed)
    # A paper may have two tables: of two cut-offs on the same sera, or of two cohorts.
    suffixes = [[""], [" (low)", " (high)"], [" (adults)", " (children)"]][seed % 3]

    def draw_cases_and_noncases():
        return random.integers([35, 60], [90, 300])

    rows = []
    for number in range(random.choice([5, 14])):
        paper = f"Author{chr(ord('a') + number)} {2000 + number}"
        has_second_test = seed % 2 == 1 and number % 4 != 1
        tests = TESTS[:2] if has_second_test else TESTS[:1]
        sizes = draw_cases_and_noncases()
        most_tables = 2 if number == 0 else random.integers(1, 3)
        for suffix in suffixes[:most_tables]:
            if "children" in suffix:
                sizes = draw_cases_and_noncases()
            cases, noncases = sizes
            for test in tests:
                tp, tn = random.binomial(sizes, random.uniform(0.6, 0.95, 2))
                row = {"test": test, "study": paper + suffix, "paper": paper, "n": sizes.sum()}
                rows.append(row | {"tp": tp, "fp": noncases - tn, "fn": cases - tp, "tn": tn})
    frame = pd.DataFrame(rows)
    keys = {"kind": "review", "condition": "fever", "subjects": "sera", "pool": seed % 4 < 2}
    return dxreport.load(frame.drop(columns=["paper", "n"]), **keys), ReviewData(frame)


# The recount


def sentences_of_the_results(results):
    """Yield each sentence in the paragraphs that give results, without its cross-references."""
    for section in document(results).printed.sections:
        if section.name in ("methods", "stard", "provenance"):
            continue
        paragraphs = [block for block in section.blocks if isinstance(block, Paragraph)]
        for paragraph in paragraphs:
            for line in lines(paragraph):
                text = CROSS_REFERENCES.sub("", line)
                yield from re.split(r"(?<=\.) (?=[A-Z])", text)


def recount(results, data):
    """Check every sentence that has a number against the data, and return how many were checked."""
    # Both of these match the caution on small tables, but each is for one kind of study.
    inapplicable = check_part_of_review if isinstance(data, ParticipantData) else check_small_tables
    sentences_checked = 0
    for sentence in sentences_of_the_results(results):
        is_checked = False
        for pattern, check in CHECKS.items():
            match = pattern.search(sentence)
            if match and check is not inapplicable:
                check(data, *match.groups())
                is_checked = True
        if is_checked:
            sentences_checked += 1
        else:
            assert not re.search(r"\d", SETTINGS.sub("", sentence)), sentence
    return sentences_checked


@pytest.mark.parametrize("seed", range(20))
def test_the_prose_of_a_study_of_participants_survives_a_recount(seed):
    study, data = made_up_people(seed)
    assert recount(dxreport.analyse(study), data) >= 4


@pytest.mark.parametrize("seed", range(8))
def test_the_prose_of_a_review_survives_a_recount(seed):
    study, data = made_up_review(seed)
    assert recount(dxreport.analyse(study), data) >= 2
