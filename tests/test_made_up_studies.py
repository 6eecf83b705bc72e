"""Studies of made-up people, which cross the features, agree with a plain count written here.

A person is a dict of their site, each test's result and, under "ref", the reference standard's.
A result is "pos", "neg", "unclear", or "" if it is missing. NaN stands for "not estimable".
"""

import itertools
import math
import random
from collections import Counter
from functools import cache

import pytest
import xlsxwriter
import yaml
from helpers import report_text

import dxreport

TESTS = "ABC"
# Each combination of tests has its rule and its parts, which may be combinations themselves.
COMBINATIONS = {
    "A and B": ("series", ["A", "B"]),
    "A or C": ("parallel", ["A", "C"]),
    "nested": ("parallel", ["A and B", "C"]),
    "shared": ("series", ["A or C", "nested"]),
}
CRITERIA = {"rule_in": {"ppv": 0.6}, "rule_out": {"sensitivity": 0.8, "npv": 0.9}}
STATED_PREVALENCE = 0.1
DESIGNS = [
    {"design": "cohort"},
    {"design": "case-control"},
    {"design": "case-control", "prevalence": STATED_PREVALENCE},
    {"design": "two-stage"},
    {"design": "two-stage", "verified_on": ["A"]},
]
CELLS = ("tp", "fp", "fn", "tn")
DEFINITE = ("pos", "neg")


# Making up the people


def made_up_people(draws, design, gaps):
    """Draw the people of one or two sites.

    With `gaps`, results may be unclear or missing, B may be done only if A is not negative, and
    some people may have no site.
    """
    unclear_rate = 0
    missing_rate = 0
    is_b_a_reflex_test = False
    if gaps:
        unclear_rate = draws.choice([0, 0.08])
        missing_rate = draws.choice([0, 0.1])
        is_b_a_reflex_test = draws.choice([False, True])

    def draw_person(site):
        """Draw one person at this site, with their results and perhaps their reference."""
        ill = draws.random() < 0.35
        chance_positive = 0.8 if ill else 0.2
        person = {"site": site}
        for test in TESTS:
            result = "pos" if draws.random() < chance_positive else "neg"
            (person[test],) = draws.choices(
                [result, "unclear", ""], [1, unclear_rate, missing_rate]
            )
        if is_b_a_reflex_test and person["A"] == "neg":
            person["B"] = ""

        chance_verified = 1 - missing_rate
        if design == "two-stage" and person["A"] != "pos":
            chance_verified = 0.5
        status = "pos" if ill else "neg"
        person["ref"] = status if draws.random() < chance_verified else ""
        return person

    most_sites = 3 if gaps else 2
    people = []
    for site in ["North", "South", ""][: draws.randint(1, most_sites)]:
        size = draws.choice([12, 80, 300])
        people += [draw_person(site) for _ in range(size)]
    return people


# The plain count


def is_positive(name, person, if_unknown):
    """Tell whether a test or combination is positive, taking unknown results as `if_unknown`."""
    if name not in COMBINATIONS:
        return {"pos": True, "neg": False}.get(person[name], if_unknown)
    rule, parts = COMBINATIONS[name]
    outcomes = [is_positive(part, person, if_unknown) for part in parts]
    return all(outcomes) if rule == "series" else any(outcomes)


def result_of(name, person):
    """Return a person's result on a test or a combination."""
    return result_given(name, tuple(person[test] for test in TESTS))


@cache
def result_given(name, results):
    """Return the result of a test or a combination, given the results of A, B and C.

    A combination is positive or negative if the results that are lacking could not change it.
    Otherwise it is unclear if one of its parts is, and else missing.
    """
    person = dict(zip(TESTS, results, strict=True))
    if name not in COMBINATIONS:
        return person[name]
    at_most = is_positive(name, person, if_unknown=True)
    at_least = is_positive(name, person, if_unknown=False)
    if at_most == at_least:
        return "pos" if at_most else "neg"
    _, parts = COMBINATIONS[name]
    if any(result_of(part, person) == "unclear" for part in parts):
        return "unclear"
    return ""


def sampling_weights(people, population):
    """Return, for each person, how many people each of the verified in their stratum stands for.

    It is NaN in a stratum where nobody was verified, and 1 unless the study has two stages.
    """
    if population["design"] != "two-stage":
        return [1] * len(people)
    deciding_tests = population.get("verified_on", TESTS)

    def stratum_of(person):
        return tuple(person[test] for test in deciding_tests)

    everyone = Counter(stratum_of(person) for person in people)
    verified = Counter(stratum_of(person) for person in people if person["ref"])
    weights = {stratum: everyone[stratum] / verified[stratum] for stratum in verified}
    return [weights.get(stratum_of(person), math.nan) for person in people]


def count_cells(name, people, weights):
    """Return the weighted TP, FP, FN and TN of a test or a combination."""
    totals = Counter()
    for person, weight in zip(people, weights, strict=True):
        # Someone for whom nobody stands might be a case or a non-case, so both cells become NaN.
        statuses = DEFINITE if math.isnan(weight) else [person["ref"]]
        for status in statuses:
            totals[result_of(name, person), status] += weight
    return [totals[result, status] for result, status in itertools.product(DEFINITE, DEFINITE)]


def count_unweighted(name, people):
    """Return the TP, FP, FN and TN of a test or a combination, as they were observed."""
    return count_cells(name, people, [1] * len(people))


def share(part, rest):
    """Return part/(part + rest), or NaN if both are 0."""
    return part / (part + rest) if part + rest else math.nan


def measures_of(cells, population):
    """Return the sensitivity, specificity, predictive values and MRS of a table."""
    tp, fp, fn, tn = cells
    sensitivity = share(tp, fn)
    specificity = share(tn, fp)
    if population["design"] == "case-control":
        # The other measures need the table that a cohort would give at the stated prevalence.
        prevalence = population.get("prevalence", math.nan)
        tp = prevalence * sensitivity
        fp = (1 - prevalence) * (1 - specificity)
        fn = prevalence * (1 - sensitivity)
        tn = (1 - prevalence) * specificity
    mrs = 2 * (tp * tn - fp * fn) / (tp + fp + fn + tn) ** 2 if any(cells) else math.nan
    return {
        "sensitivity": sensitivity,
        "specificity": specificity,
        "ppv": share(tp, fp),
        "npv": share(tn, fn),
        "mrs": mrs,
    }


def verdicts_on(values):
    """Return 1 for each criterion that these values meet, 0 if they do not, and NaN if unknown."""
    verdicts = {}
    for name, targets in CRITERIA.items():
        needed = ["sensitivity", "specificity", *targets]
        if any(math.isnan(values[measure]) for measure in needed):
            verdicts[name] = math.nan
        else:
            is_met = all(values[measure] >= target - 1e-9 for measure, target in targets.items())
            verdicts[name] = float(is_met)
    return verdicts


def is_declined(names, people, weights, population):
    """Tell whether dxreport should give no estimate for a test, a combination or a pair of tests.

    It declines if some who lack a result have nobody verified to stand for them. It also declines
    a combination that a tenth or more lack, if that leaves it with only one outcome.
    """
    weights_of_lacking = []
    for person, weight in zip(people, weights, strict=True):
        if any(result_of(name, person) == "" for name in names):
            weights_of_lacking.append(weight)
    if "verified_on" not in population and any(map(math.isnan, weights_of_lacking)):
        return True

    name = names[0]
    if name not in COMBINATIONS:
        return False
    rule, _ = COMBINATIONS[name]
    outcome_needing_every_part = "pos" if rule == "series" else "neg"
    if any(result_of(name, person) == outcome_needing_every_part for person in people):
        return False
    return len(weights_of_lacking) >= len(people) / 10


def worst_case_verdicts(name, people, population):
    """Return the verdicts with each unclear result counted as wrong, or none if none is unclear."""
    unclear = Counter(person["ref"] for person in people if result_of(name, person) == "unclear")
    if not (unclear["pos"] or unclear["neg"]):
        return {}
    if population["design"] == "two-stage":
        return dict.fromkeys(CRITERIA, math.nan)
    tp, fp, fn, tn = count_unweighted(name, people)
    worst_cells = [tp, fp + unclear["neg"], fn + unclear["pos"], tn]
    return verdicts_on(measures_of(worst_cells, population))


def paired_differences(pair, people, weights, population):
    """Return two tests' differences in sensitivity and specificity, in those with both results."""
    complete = []
    weights_of_complete = []
    for person, weight in zip(people, weights, strict=True):
        if all(person[test] in DEFINITE for test in pair):
            complete.append(person)
            weights_of_complete.append(weight)
    first = measures_of(count_cells(pair[0], complete, weights_of_complete), population)
    second = measures_of(count_cells(pair[1], complete, weights_of_complete), population)

    differences = {}
    for side in ("sensitivity", "specificity"):
        differences[f"{side}_difference"] = first[side] - second[side]
    if is_declined(pair, people, weights, population):
        return dict.fromkeys(differences, math.nan)
    return differences


def expected_at_site(people, site, population):
    """Return the estimates expected at one site.

    Each key is the test and the population, the two that they are compared with, the level and the
    measure.
    """
    weights = sampling_weights(people, population)
    tabulated = [name for name in [*TESTS, *COMBINATIONS] if any(count_unweighted(name, people))]
    expected = {}
    for name in tabulated:
        values = measures_of(count_cells(name, people, weights), population)
        if is_declined([name], people, weights, population):
            values = dict.fromkeys(values, math.nan)
        values |= verdicts_on(values)
        values |= dict(zip(CELLS, count_unweighted(name, people), strict=True))
        for measure, value in values.items():
            expected[name, site, "", "", "", measure] = value
        for criterion, verdict in worst_case_verdicts(name, people, population).items():
            expected[name, site, "", "", "worst-case", criterion] = verdict

    single_tests = [name for name in tabulated if name not in COMBINATIONS]
    for pair in itertools.combinations(single_tests, 2):
        for measure, value in paired_differences(pair, people, weights, population).items():
            expected[pair[0], site, pair[1], site, "", measure] = value
    return expected


def expected_between_sites(at_sites):
    """Return North's sensitivity minus South's, for each test or combination that both have."""
    expected = {}
    for name in [*TESTS, *COMBINATIONS]:
        north = at_sites.get((name, "North", "", "", "", "sensitivity"))
        south = at_sites.get((name, "South", "", "", "", "sensitivity"))
        if north is not None and south is not None:
            expected[name, "North", name, "South", "", "sensitivity_difference"] = north - south
    return expected


# Giving the study to dxreport


def write_people(folder, people):
    """Write the people to people.csv, and return the `participants` block that reads it."""
    lines = [",".join(people[0])]
    lines += [",".join(person.values()) for person in people]
    (folder / "people.csv").write_text("\n".join(lines))
    tests = {
        test: {"positive": "pos", "negative": "neg", "indeterminate": "unclear"} for test in TESTS
    }
    return {
        "file": "people.csv",
        "population": "site",
        "reference": {"column": "ref", "positive": "pos"},
        "tests": tests,
    }


def count_test_a(people, design):
    """Return the counts of test A at one site, under the keys that a row of `tables` has."""
    counts = Counter((person["A"], person["ref"]) for person in people)
    row = {
        "tp": counts["pos", "pos"],
        "fp": counts["pos", "neg"],
        "fn": counts["neg", "pos"],
        "tn": counts["neg", "neg"],
        "indeterminate_cases": counts["unclear", "pos"],
        "indeterminate_noncases": counts["unclear", "neg"],
    }
    if design == "two-stage":
        screened = Counter(person["A"] for person in people)
        row["screened_positive"] = screened["pos"]
        row["screened_negative"] = screened["neg"]
    return row


def write_counts(folder, tables):
    """Write the same tables to counts.csv and to counts.xlsx."""
    grid = [list(tables[0])]
    grid += [list(table.values()) for table in tables]
    (folder / "counts.csv").write_text("\n".join(",".join(map(str, row)) for row in grid))
    with xlsxwriter.Workbook(folder / "counts.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        for row_index, row in enumerate(grid):
            sheet.write_row(row_index, 0, row)


def analyse_in(folder, study):
    """Write these keys as the folder's study file, and return its results."""
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    return dxreport.analyse(folder / "study.yaml")


@pytest.mark.parametrize("seed", range(60))
def test_every_number_is_what_a_plain_count_gives(tmp_path, seed):
    population = DESIGNS[seed % len(DESIGNS)]
    people = made_up_people(random.Random(seed), population["design"], gaps=True)
    sites = {}
    for person in people:
        if person["site"]:
            sites.setdefault(person["site"], []).append(person)
    combinations = [
        {"name": name, "tests": parts, "rule": rule} for name, (rule, parts) in COMBINATIONS.items()
    ]
    study = {
        "populations": {site: dict(population) for site in sites},
        "participants": write_people(tmp_path, people),
        "combinations": combinations,
        "criteria": CRITERIA,
    }
    results = analyse_in(tmp_path, study)

    expected = {}
    for site, members in sites.items():
        expected |= expected_at_site(members, site, population)
    expected |= expected_between_sites(expected)

    actual = {}
    for row in results.rows():
        *tables_compared, at_prevalence, level, measure = row[:7]
        if at_prevalence is None:
            actual[(*tables_compared, level, measure)] = row[7:]
    for key, value in expected.items():
        estimate, lower, upper, _, _, note = actual[key]
        if math.isnan(value):
            assert estimate is None, key
            assert note, key
        else:
            assert estimate == pytest.approx(value), key
            if lower is not None:
                assert lower <= estimate <= upper, key
    assert "nan" not in report_text(results).split()


@pytest.mark.parametrize("seed", range(15))
def test_one_study_gives_the_same_rows_as_yaml_csv_workbook_and_participants(tmp_path, seed):
    draws = random.Random(seed)
    population = DESIGNS[seed % len(DESIGNS)]
    design = population["design"]
    sites = ["North", "South", "East", "West", "Coast"][: draws.choice([2, 5])]
    people = []
    tables = []
    for site in sites:
        members = []
        for _ in range(3):
            members += made_up_people(draws, design, gaps=False)
        for person in members:
            person["site"] = site
            (person["A"],) = draws.choices([person["A"], "unclear"], [15, 1])
        people += members
        tables.append({"test": "A", "population": site} | count_test_a(members, design))

    write_counts(tmp_path, tables)
    participants = write_people(tmp_path, people)
    participants["tests"] = {"A": participants["tests"]["A"]}
    study = {
        "populations": {site: dict(population) for site in sites},
        "criteria": CRITERIA,
        "analysis": {"pool": True, "prevalences": [0.05]},
    }
    from_yaml = analyse_in(tmp_path, study | {"tables": tables}).rows()
    assert len(from_yaml) > 100
    assert analyse_in(tmp_path, study | {"tables": "counts.csv"}).rows() == from_yaml
    assert analyse_in(tmp_path, study | {"tables": "counts.xlsx"}).rows() == from_yaml
    assert analyse_in(tmp_path, study | {"participants": participants}).rows() == from_yaml
