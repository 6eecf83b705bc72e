"""Made-up people, in studies that cross the features, against a plain count written here."""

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
RULES = {
    "A and B": ("series", ["A", "B"]),
    "A or C": ("parallel", ["A", "C"]),
    "nested": ("parallel", ["A and B", "C"]),
    "shared": ("series", ["A or C", "nested"]),
}
CRITERIA = {"rule_in": {"ppv": 0.6}, "rule_out": {"sensitivity": 0.8, "npv": 0.9}}
STATED_PREVALENCE = 0.1


def made_up_people(draws, design, gaps):
    unclear, missing, reflex = (draws.choice([0, share]) if gaps else 0 for share in (0.08, 0.1, 1))
    people = []
    for site in ["North", "South", ""][: draws.randint(1, 2 + gaps)]:
        for _ in range(draws.choice([12, 80, 300])):
            ill = draws.random() < 0.35
            person = {"site": site}
            for test in TESTS:
                result = "pos" if draws.random() < (0.8 if ill else 0.2) else "neg"
                person[test] = draws.choices([result, "unclear", ""], [1, unclear, missing])[0]
            if reflex and person["A"] == "neg":
                person["B"] = ""
            verified = draws.random() < (
                0.5 if design == "two-stage" and person["A"] != "pos" else 1 - missing
            )
            people.append(person | {"ref": ("pos" if ill else "neg") if verified else ""})
    return people


def holds(name, person, unknown):
    if name not in RULES:
        return {"pos": True, "neg": False}.get(person[name], unknown)
    rule, parts = RULES[name]
    return (all if rule == "series" else any)(holds(part, person, unknown) for part in parts)


def result_of(name, person):
    return settled(name, tuple(person[test] for test in TESTS))


@cache
def settled(name, results):
    """A rule is settled when the results that are lacking could not change it."""
    person = dict(zip(TESTS, results, strict=True))
    if name not in RULES:
        return person[name]
    if holds(name, person, True) == holds(name, person, False):
        return "pos" if holds(name, person, True) else "neg"
    return "unclear" if "unclear" in [result_of(part, person) for part in RULES[name][1]] else ""


def weights(people, population):
    """How many people each of the verified stands for."""
    deciding = population.get("verified_on", TESTS) if population["design"] == "two-stage" else None
    strata = [deciding and tuple(person[test] for test in deciding) for person in people]
    everyone, verified = (
        Counter(strata),
        Counter(s for s, person in zip(strata, people, strict=True) if person["ref"]),
    )
    return [
        (everyone[s] / verified[s] if verified[s] else math.nan) if deciding else 1 for s in strata
    ]


def table(name, people, weighted):
    found = Counter()
    for person, weight in zip(people, weighted, strict=True):
        for status in [person["ref"]] if weight == weight else ["pos", "neg"]:
            found[result_of(name, person), status] += weight
    return [found[result, status] for result in ("pos", "neg") for status in ("pos", "neg")]


def share(part, rest):
    return part / (part + rest) if part + rest else math.nan


def measures(cells, population):
    tp, fp, fn, tn = cells
    se, sp, p = share(tp, fn), share(tn, fp), share(tp + fn, fp + tn)
    if population["design"] == "case-control":
        p = population.get("prevalence", math.nan)
        tp, fp, fn, tn = p * se, (1 - p) * (1 - sp), p * (1 - se), (1 - p) * sp
    mrs = 2 * (tp * tn - fp * fn) / (tp + fp + fn + tn) ** 2 if any(cells) else math.nan
    return {
        "sensitivity": se,
        "specificity": sp,
        "ppv": share(tp, fp),
        "npv": share(tn, fn),
        "mrs": mrs,
    }


def verdicts(values):
    unusable = math.isnan(values["sensitivity"] + values["specificity"])
    return {
        name: math.nan
        if unusable or math.isnan(sum(values[measure] for measure in targets))
        else float(all(values[measure] >= target - 1e-9 for measure, target in targets.items()))
        for name, targets in CRITERIA.items()
    }


def is_declined(names, people, weighted, population):
    """Whether those who lack a result have no verified to stand for them, or leave a rule with one outcome."""
    lacking = [
        weight
        for person, weight in zip(people, weighted, strict=True)
        if "" in [result_of(n, person) for n in names]
    ]
    if "verified_on" not in population and any(map(math.isnan, lacking)):
        return True
    if names[0] not in RULES:
        return False
    needs_all = "pos" if RULES[names[0]][0] == "series" else "neg"
    return (
        needs_all not in [result_of(names[0], person) for person in people]
        and len(lacking) >= len(people) / 10
    )


def expected_rows(people, site, population):
    """By test, population, the two that it is compared with, level and measure. NaN is not estimable."""
    weighted, plain, expected = weights(people, population), [1] * len(people), {}
    for name in [*TESTS, *RULES]:
        counts = table(name, people, plain)
        if not any(counts):
            continue
        values = measures(table(name, people, weighted), population)
        if is_declined([name], people, weighted, population):
            values = dict.fromkeys(values, math.nan)
        values |= verdicts(values) | dict(zip(("tp", "fp", "fn", "tn"), counts, strict=True))
        expected |= {(name, site, "", "", "", measure): value for measure, value in values.items()}
        unclear = Counter(
            person["ref"] for person in people if result_of(name, person) == "unclear"
        )
        if unclear["pos"] or unclear["neg"]:
            tp, fp, fn, tn = counts
            worst = verdicts(
                measures([tp, fp + unclear["neg"], fn + unclear["pos"], tn], population)
            )
            declined = population["design"] == "two-stage"
            expected |= {
                (name, site, "", "", "worst-case", k): math.nan if declined else v
                for k, v in worst.items()
            }
    for pair in itertools.combinations(
        [test for test in TESTS if any(table(test, people, plain))], 2
    ):
        complete = [
            (p, w)
            for p, w in zip(people, weighted, strict=True)
            if all(p[t] in ("pos", "neg") for t in pair)
        ]
        first, second = (
            measures(table(t, [p for p, _ in complete], [w for _, w in complete]), population)
            for t in pair
        )
        for side in ("sensitivity", "specificity"):
            difference = (
                math.nan
                if is_declined(pair, people, weighted, population)
                else first[side] - second[side]
            )
            expected[pair[0], site, pair[1], site, "", f"{side}_difference"] = difference
    return expected


def write_people(folder, people):
    lines = [",".join(people[0]), *(",".join(person.values()) for person in people)]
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


def analysed(folder, study):
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    return dxreport.analyse(folder / "study.yaml")


DESIGNS = [
    {"design": "cohort"},
    {"design": "case-control"},
    {"design": "case-control", "prevalence": STATED_PREVALENCE},
    {"design": "two-stage"},
    {"design": "two-stage", "verified_on": ["A"]},
]


@pytest.mark.parametrize("seed", range(60))
def test_every_number_is_what_a_plain_count_gives(tmp_path, seed):
    population = DESIGNS[seed % len(DESIGNS)]
    people = made_up_people(random.Random(seed), population["design"], gaps=True)
    sites = {
        site: [person for person in people if person["site"] == site] for site in ("North", "South")
    }
    sites = {site: members for site, members in sites.items() if members}
    study = {
        "populations": {site: dict(population) for site in sites},
        "participants": write_people(tmp_path, people),
        "combinations": [
            {"name": name, "tests": parts, "rule": rule} for name, (rule, parts) in RULES.items()
        ],
        "criteria": CRITERIA,
    }
    results = analysed(tmp_path, study)
    expected = {}
    for site, members in sites.items():
        expected |= expected_rows(members, site, population)
    for (name, site, _, _, level, measure), value in list(expected.items()):
        if (
            site == "North"
            and measure == "sensitivity"
            and (other := (name, "South", "", "", level, measure)) in expected
        ):
            expected[name, "North", name, "South", "", "sensitivity_difference"] = (
                value - expected[other]
            )
    found = {(*row[:4], *row[5:7]): row[7:] for row in results.rows() if row[4] is None}
    for key, value in expected.items():
        estimate, lower, upper, _, _, note = found[key]
        if math.isnan(value):
            assert estimate is None and note, key
        else:
            assert estimate == pytest.approx(value), key
            assert lower is None or lower <= estimate <= upper, key
    assert "nan" not in report_text(results).split()


@pytest.mark.parametrize("seed", range(15))
def test_one_study_gives_the_same_rows_as_yaml_csv_workbook_and_participants(tmp_path, seed):
    draws, population = random.Random(seed), DESIGNS[seed % len(DESIGNS)]
    people = []
    for site in ["North", "South", "East", "West", "Coast"][: draws.choice([2, 5])]:
        made = [
            person
            for _ in range(3)
            for person in made_up_people(draws, population["design"], gaps=False)
        ]
        people += [
            person | {"site": site, "A": draws.choices([person["A"], "unclear"], [15, 1])[0]}
            for person in made
        ]
    tables = []
    for site, group in itertools.groupby(people, lambda person: person["site"]):
        members = Counter((person["A"], person["ref"]) for person in group)
        cells = [
            members[result, status]
            for result in ("pos", "neg", "unclear")
            for status in ("pos", "neg")
        ]
        names = ["tp", "fp", "fn", "tn", "indeterminate_cases", "indeterminate_noncases"]
        tables.append({"test": "A", "population": site} | dict(zip(names, cells, strict=True)))
        if population["design"] == "two-stage":
            totals = {
                result: sum(members[result, status] for status in ("pos", "neg", ""))
                for result in ("pos", "neg")
            }
            tables[-1] |= {"screened_positive": totals["pos"], "screened_negative": totals["neg"]}
    grid = [list(tables[0]), *(list(row.values()) for row in tables)]
    (tmp_path / "counts.csv").write_text("\n".join(",".join(map(str, row)) for row in grid))
    with xlsxwriter.Workbook(tmp_path / "counts.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        for line, row in enumerate(grid):
            sheet.write_row(line, 0, row)
    participants = write_people(tmp_path, people)
    participants["tests"] = {"A": participants["tests"]["A"]}
    study = {
        "populations": {row["population"]: dict(population) for row in tables},
        "criteria": CRITERIA,
        "analysis": {"pool": True, "prevalences": [0.05]},
    }
    forms = [
        {"tables": tables},
        {"tables": "counts.csv"},
        {"tables": "counts.xlsx"},
        {"participants": participants},
    ]
    first, *others = (analysed(tmp_path, study | form).rows() for form in forms)
    assert len(first) > 100 and all(rows == first for rows in others)
