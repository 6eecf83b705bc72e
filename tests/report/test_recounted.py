"""Every number in the finished prose of a made-up study is held to a recount that is written here.

A sentence that has a number, and that no reader below knows, fails the test.
"""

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
NUMBER = r"[<>]?−?[\d,]+(?:\.\d+)?|∞"
PARTS = {
    "#": rf"({NUMBER})",
    "[interval]": r"(?: \([^)]*\))?",
    "[test]": r"(Alpha|Beta|Gamma)",
    "[where]": r"((?: in (?:North|South|West|the subgroup “\w+”(?: of \w+)?))?)",
    "[units]": r"(?:people|person|lesions?)",
}
# These give a setting of the study, and no result.
SETTINGS = re.compile(r"95% confidence intervals|fewer than 30|a score|2×2")
READERS = {}


def reads(pattern):
    """Register a function that checks the sentences, or the clauses, which match this pattern."""
    for mark, part in PARTS.items():
        pattern = pattern.replace(mark, part)
    return lambda check: READERS.setdefault(re.compile(pattern), check)


def agrees(printed, value, scale=1):
    """Tell whether a number is this value, rounded to the decimals that it has."""
    if printed == "∞":
        return np.isinf(value)
    digits = printed.replace("−", "-").replace(",", "").lstrip("<>")
    step = 10.0 ** -len(digits.partition(".")[2])
    return abs(float(digits) - scale * value) <= step * (1 if printed[0] in "<>" else 0.5) + 1e-9


@dataclass
class People:
    """The rows of a participant file, and what the study file says of them."""

    rows: pd.DataFrame  # after the exclusions
    everyone: pd.DataFrame
    design: str
    test: str  # the primary one
    where: str  # the primary population, as a sentence names it
    own_reference: bool
    last: tuple = ()  # the test and the place that the sentence before spoke of

    def among(self, where):
        rows = self.rows
        for site in re.findall("|".join(SITES), where):
            rows = rows[rows.site == site]
        for sex in re.findall(r"“(\w+)”", where):
            rows = rows[rows.sex == sex]
        return rows

    def reference(self, test):
        return "other" if self.own_reference and test == "Gamma" else "ill"

    def verified(self, test, where):
        rows = self.among(where)
        return rows[rows[test].isin(["pos", "neg"]) & (rows[self.reference(test)] != "")]

    def cells(self, test, where, also=None):
        """The 2×2 table. In two stages, each of the verified stands for all those with their result on Alpha."""
        rows, verified = self.among(where), self.verified(test, where)
        if also:
            verified = verified[verified[also].isin(["pos", "neg"])]
        weight = pd.Series(1.0, verified.index)
        if self.design == "two-stage":
            weight = verified.Alpha.map(
                rows.Alpha.value_counts() / rows[rows.ill != ""].Alpha.value_counts()
            )
        is_ill, is_positive = verified[self.reference(test)] == "y", verified[test] == "pos"
        return [
            weight[(is_positive == result) & (is_ill == ill)].sum()
            for result in (1, 0)
            for ill in (1, 0)
        ]

    def measures(self, test, where, also=None):
        tp, fp, fn, tn = map(np.float64, self.cells(test, where, also))
        n = tp + fp + fn + tn
        with np.errstate(all="ignore"):
            sensitivity, specificity, prevalence = tp / (tp + fn), tn / (tn + fp), (tp + fn) / n
            return {
                "sensitivity": sensitivity,
                "specificity": specificity,
                "prevalence": prevalence,
                "ppv": tp / (tp + fp),
                "cnpv": fn / (fn + tn),
                "mrs": 2 * (tp * tn - fp * fn) / n**2,
                "most": 2 * prevalence * (1 - prevalence),
                "auc": (sensitivity + specificity) / 2,
                "lr+": sensitivity / (1 - specificity),
                "lr−": (1 - sensitivity) / specificity,
            }


@reads(r"The data held # [units](?: from # individuals)?\.")
def in_the_file(study, total, individuals):
    assert agrees(total, len(study.everyone))
    assert individuals is None or agrees(individuals, study.rows.person.nunique())


@reads(r"We excluded # \(Withdrew\), leaving #(?: from # individuals)?\.")
def excluded(study, count, remaining, individuals):
    assert agrees(count, len(study.everyone) - len(study.rows)) and agrees(
        remaining, len(study.rows)
    )
    assert individuals is None or agrees(individuals, study.rows.person.nunique())


def check_groups(study, test, where, individuals, cases, noncases):
    verified = study.verified(test, where)
    groups = Counter(verified[study.reference(test)])
    assert agrees(cases, groups["y"]) and agrees(noncases, groups["n"])
    assert individuals is None or agrees(individuals, verified.person.nunique())


@reads(
    r"The analysis(?: of [test])?[where] included # [units](?: from # individuals)?: # with [\w ]+ and # without\."
)
def analysed(study, test, where, total, *groups):
    for each in [test] if test else [name for name in TESTS if name in study.rows]:
        assert agrees(total, len(study.verified(each, where)))
        check_groups(study, each, where, *groups)


@reads(r"The analysis(?: of [test])?[where] included # [units]\.")
def first_stage(study, test, where, total):
    study.last = test or study.test, where
    assert agrees(total, study.among(where)[study.last[0]].isin(["pos", "neg"]).sum())


@reads(r"Of those, #(?: from # individuals)? were verified: # with fever and # without\.")
def verified(study, total, *groups):
    assert agrees(total, len(study.verified(*study.last)))
    check_groups(study, *study.last, *groups)


@reads(r"For [test][where], sensitivity was #% \(([^)]*)\) and specificity #% \(([^)]*)\)")
def accuracy(study, test, where, *numbers):
    assert where == study.where and (test == study.test or study.own_reference)
    tp, fp, fn, tn = study.cells(test, where)
    for point, brackets, part, whole in [(*numbers[:2], tp, tp + fn), (*numbers[2:], tn, tn + fp)]:
        assert agrees(point, part / whole, 100)
        if study.design != "two-stage":
            assert brackets.startswith(f"{part:,.0f}/{whole:,.0f}; ")
        if study.design != "two-stage" and study.rows.person.is_unique:
            exact = stats.binomtest(int(part), int(whole)).proportion_ci()
            assert all(
                agrees(*pair, 100)
                for pair in zip(brackets.split("; ")[1].split(" to "), exact, strict=True)
            )


@reads(r"The likelihood ratio was #[interval] for a positive result and #[interval] for a negative")
def likelihood_ratios(study, positive, negative):
    measures = study.measures(study.test, study.where)
    assert agrees(positive, measures["lr+"]) and agrees(negative, measures["lr−"])


@reads(
    r"With [test][where], a risk of #% before testing became #% after a positive result and #% after a negative"
)
def risks(study, test, where, *numbers):
    assert (test, where) == (study.test, study.where)
    measures = study.measures(test, where)
    assert all(
        agrees(n, measures[name], 100)
        for n, name in zip(numbers, ("prevalence", "ppv", "cnpv"), strict=True)
    )


@reads(r"the average change in risk, was #%[interval], of a possible #%")
def mrs(study, value, most):
    measures = study.measures(study.test, study.where)
    assert agrees(value, measures["mrs"], 100) and agrees(most, measures["most"], 100)


@reads(r"than chance would, was #\.")
def needed_to_test(study, value):
    assert agrees(value, 2 / study.measures(study.test, study.where)["mrs"])


@reads(
    r"For [test] minus [test][where], among those with both results, the difference was # points[interval] in "
    r"sensitivity and # points[interval] in specificity"
)
def difference(study, first, second, where, *numbers):
    assert study.test in (first, second) and where == study.where and first < second
    one, other = (
        study.measures(first, where, also=second),
        study.measures(second, where, also=first),
    )
    for printed, name in zip(numbers, ("sensitivity", "specificity"), strict=True):
        assert agrees(printed, one[name] - other[name], 100)


@reads(r"For [test][where] by sex, (.*)\.")
def by_sex(study, test, where, clauses):
    assert test == study.test
    for clause in clauses.split("; "):
        for printed, sex in re.findall(rf"({NUMBER})%(?: \([^)]*\))? for (“\w+”)", clause):
            assert agrees(printed, study.measures(test, f"{where} {sex}")[clause.split()[0]], 100)


@reads(r"The MRS of [test] was (.*)\.")
def mrs_of_each(study, test, each):
    found = re.findall(rf"({NUMBER})%(?: \([^)]*\))? in (\w+)", each)
    assert test == study.test and all(
        agrees(n, study.measures(test, site)["mrs"], 100) for n, site in found
    )
    study.last = [study.measures(test, site) for _, site in found]


@reads(
    r"the second was #[interval]: a factor of #[interval] came from prevalence, and #[interval] from accuracy"
)
def factors(study, ratio, of_prevalence, of_accuracy):
    first, second = study.last
    assert agrees(ratio, first["mrs"] / second["mrs"]) and agrees(
        of_prevalence, first["most"] / second["most"]
    )
    assert agrees(of_accuracy, (2 * first["auc"] - 1) / (2 * second["auc"] - 1))


@reads(
    r"[test][where] had a (lower|higher) AUC than [test][where] \(# against #\), yet it changed risk [\w. ]+, with an "
    r"MRS of #%[interval] against #%"
)
def reversal(study, first, here, word, second, there, *numbers):
    one, other = study.last = study.measures(first, here), study.measures(second, there)
    assert (one["auc"] < other["auc"]) == (one["mrs"] > other["mrs"]) == (word == "lower")
    expected = one["auc"], other["auc"], 100 * one["mrs"], 100 * other["mrs"]
    assert all(agrees(*pair) for pair in zip(numbers, expected, strict=True))


@reads(r"(?:as common in \w+ \(|at a prevalence of )#% against #%")
def prevalences(study, *numbers):
    assert all(
        agrees(n, each["prevalence"], 100) for n, each in zip(numbers, study.last, strict=True)
    )


@reads(r"The study was planned to include 62 [\w ]+\.")
def planned(_):
    assert np.ceil(stats.norm.ppf(0.975) ** 2 * 0.8 * 0.2 / 0.1**2) == 62


@reads(r"Over the whole study, the analysis(?: of [test])? had # \w+ with fever\.")
def reached(study, test, cases):
    assert test in (None, study.test)
    assert agrees(cases, (study.verified(study.test, "")[study.reference(study.test)] == "y").sum())


@reads(r"There were fewer than 30 cases or non-cases for # tables")
def few_cases(study, count):
    places = [
        (test, site) for test in TESTS if test in study.rows for site in study.rows.site.unique()
    ]
    sizes = [Counter(study.verified(test, site)[study.reference(test)]) for test, site in places]
    assert agrees(count, sum(min(size["y"], size["n"]) < 30 for size in sizes))


@reads(r"Some subgroups by sex have fewer than 10 cases or non-cases")
def small_subgroups(study):
    places = [f"{site} “{sex}”" for site in study.rows.site.unique() for sex in ("female", "male")]
    sizes = [
        Counter(study.verified(t, at)[study.reference(t)])
        for t in TESTS
        if t in study.rows
        for at in places
    ]
    assert min(min(size["y"], size["n"]) for size in sizes) < 10


@reads(r"lacked a value needed for # tables")
def lacking(study, count):
    places = [
        (test, site) for test in TESTS if test in study.rows for site in study.rows.site.unique()
    ]
    assert agrees(
        count, sum(len(study.verified(*place)) < len(study.among(place[1])) for place in places)
    )


@reads(r"The greatest share left out of one analysis was #%")
def most_left_out(study, printed):
    places = [
        (test, site) for test in TESTS if test in study.rows for site in study.rows.site.unique()
    ]
    assert agrees(
        printed, max(1 - len(study.verified(*at)) / len(study.among(at[1])) for at in places), 100
    )


def made_up_people(seed):
    random = np.random.default_rng(seed)
    design = ["cohort", "cohort", "case-control", "two-stage"][seed % 4]
    sites, tests = SITES[: random.integers(1, 4)], TESTS[: random.integers(1, 4)]
    is_clustered, own_reference = (
        random.random() < 0.3,
        design == "cohort" and random.random() < 0.5,
    )
    site = np.repeat(sites, random.integers(150, 320, len(sites)))
    person = np.arange(len(site)) // (2 if is_clustered else 1)
    ill = random.random(len(site)) < pd.Series(site).map(
        dict(zip(SITES, (0.45, 0.14, 0.3), strict=True))
    )
    rows = pd.DataFrame(
        {"person": person, "site": site, "sex": random.choice(["female", "male"], len(site))}
    )
    rows["other"] = np.where(ill ^ (random.random(len(site)) < 0.1), "y", "n")
    for test in tests:
        is_right = random.random(len(site)) < pd.Series(site).map(
            {name: random.uniform(0.7, 0.92) for name in sites}
        )
        rows[test] = np.where(ill == is_right, "pos", "neg")
        if design != "two-stage":
            rows[test] = np.where(
                random.random(len(site)) < random.choice([0, 0.05]), "", rows[test]
            )
    is_unverified = random.random(len(site)) < np.where(
        (design == "two-stage") & (rows.Alpha == "neg"), 0.4, 0.02
    )
    rows["ill"] = np.where(is_unverified, "", np.where(ill, "y", "n"))
    rows["left"] = np.where(random.random(len(site)) < random.choice([0, 0.04]), "yes", "no")
    keys = {
        "reference": {"column": "ill", "positive": "y"},
        "tests": {test: {"positive": "pos"} for test in tests},
        "subgroups": {"sex": {"planned": bool(random.integers(2))}},
        **({"population": "site"} if sites[1:] else {}),
        **({"id": "person", "repeats": "cluster"} if is_clustered else {}),
        **(
            {"exclude": [{"column": "left", "is": "yes", "reason": "Withdrew"}]}
            if "yes" in set(rows.left)
            else {}
        ),
    }
    if own_reference := own_reference and "Gamma" in tests:
        keys["tests"]["Gamma"] |= {"reference": {"column": "other", "positive": "y"}}
    test, population = str(random.choice(tests)), str(random.choice(sites)) if sites[1:] else "All"
    where = f" in {population}" if sites[1:] else ""
    if random.random() < 0.35:
        where = " in the subgroup “male”" + (f" of {population}" if sites[1:] else "")
        population = (f"{population}, " if sites[1:] else "") + "sex: male"
    sampling = {"design": design} | ({"verified_on": ["Alpha"]} if design == "two-stage" else {})
    study = dxreport.load(
        rows,
        participants=keys,
        condition="fever",
        populations={name: dict(sampling) for name in (sites if sites[1:] else ["All"])},
        primary={"test": test, "population": population},
        sample_size={"sensitivity": 0.8, "margin": 0.1},
        **({"subjects": "lesions"} if is_clustered else {}),
    )
    return study, People(rows[rows.left == "no"], rows, design, test, where, own_reference)


@dataclass
class Review:
    rows: pd.DataFrame

    def of(self, test):
        return self.rows[self.rows.test == test]


def check_sources(rows, tables, studies):
    assert agrees(studies, rows.paper.nunique())
    assert agrees(tables, len(rows)) if tables else rows.groupby("paper").study.nunique().max() == 1


SOURCES = r"(?:# tables from )?# studies"


@reads(rf"We reviewed the accuracy of [\w ]+ in {SOURCES}\.")
def reviewed(review, *sources):
    check_sources(review.rows, *sources)


@reads(
    rf"The analysis(?: of [test])?(?: in {SOURCES})? included # sera: # with fever and # without\."
)
def sera(review, test, tables, studies, total, cases, noncases):
    rows = review.of(test or "Alpha")
    assert rows.paper.is_unique  # or some may have been counted twice
    assert agrees(cases, (rows.tp + rows.fn).sum()) and agrees(noncases, (rows.fp + rows.tn).sum())
    assert agrees(total, rows.n.sum())
    if studies:
        check_sources(rows, tables, studies)


@reads(r"Each table(?: of [test])? held # to # sera\.")
def held(review, test, least, most):
    sizes = review.of(test or "Alpha").n
    assert agrees(least, sizes.min()) and agrees(most, sizes.max())


@reads(rf"For [test] in {SOURCES}, (the median .*)")
def medians(review, test, tables, studies, clauses):
    rows = review.of(test)
    check_sources(rows, tables, studies)
    assert rows.paper.nunique() > 12
    each = {
        "sensitivity": rows.tp / (rows.tp + rows.fn),
        "specificity": rows.tn / (rows.tn + rows.fp),
    }
    each |= {
        "prevalence": (rows.tp + rows.fn) / rows.n,
        "MRS": 2 * (rows.tp * rows.tn - rows.fp * rows.fn) / rows.n**2,
    }
    found = re.findall(
        rf"median (\w+)[\w() ]* was ({NUMBER})% \(range ({NUMBER}) to ({NUMBER})\)", clauses
    )
    assert len(found) == 2
    for name, *printed in found:
        assert all(
            agrees(*pair, 100)
            for pair in zip(printed, each[name].quantile([0.5, 0, 1]), strict=True)
        )


@reads(rf"Pooled over {SOURCES}, [test] had a sensitivity of #%[interval] and a specificity of #%")
def pooled(review, tables, studies, test, sensitivity, specificity):
    rows = review.of(test)
    check_sources(rows, tables, studies)
    for printed, rates in (
        (sensitivity, rows.tp / (rows.tp + rows.fn)),
        (specificity, rows.tn / (rows.tn + rows.fp)),
    ):
        assert rates.min() < float(printed) / 100 < rates.max()


@reads(r"At #%, the median prevalence of the pooled cohorts")
def median_prevalence(review, printed):
    each = (review.rows.tp + review.rows.fn) / review.rows.n
    assert agrees(printed, each.groupby(review.rows.study).mean().median(), 100)


@reads(r"(prediction interval is|in one model of both|Deeks' test|was equally accurate in all)")
def from_a_model(*_):
    """A count cannot give these. The reference cases hold them to R."""


@reads(r"(?:hold the same sera \(|non-cases for )(?:# tables(?: from # studies)?|# studies)")
def some_tables(review, tables, of_studies, studies):
    assert int(tables or 0) <= len(review.rows)
    assert int(of_studies or studies or 0) <= review.rows.paper.nunique()


def made_up_review(seed):
    random, rows = np.random.default_rng(seed), []
    forms = [[""], [" (low)", " (high)"], [" (adults)", " (children)"]][seed % 3]
    for number in range(random.choice([5, 14])):
        paper, sizes = (
            f"Author{chr(97 + number)} {2000 + number}",
            random.integers([35, 60], [90, 300]),
        )
        for form in forms[: random.integers(1, 3) if number else 2]:
            sizes = random.integers([35, 60], [90, 300]) if "children" in form else sizes
            for test in TESTS[: 1 + (seed % 2 and number % 4 != 1)]:
                tp, tn = random.binomial(sizes, random.uniform(0.6, 0.95, 2))
                cells = {"tp": tp, "fp": sizes[1] - tn, "fn": sizes[0] - tp, "tn": tn}
                rows.append(
                    {"test": test, "study": paper + form, "paper": paper, "n": sizes.sum()} | cells
                )
    frame = pd.DataFrame(rows)
    keys = {"kind": "review", "condition": "fever", "subjects": "sera", "pool": seed % 4 < 2}
    return dxreport.load(frame.drop(columns=["paper", "n"]), **keys), frame


def sentences_of_the_results(results):
    for section in document(results).printed.sections:
        if section.name not in ("methods", "stard", "provenance"):
            for block in section.blocks:
                for line in lines(block) if isinstance(block, Paragraph) else ():
                    text = re.sub(
                        r" \((Table|Figure) \d+[^)]*\)|(Table|Figure) \d+|\d{4}\)", "", line
                    )
                    yield from re.split(r"(?<=\.) (?=[A-Z])", text)


def recount(results, study):
    """Check every sentence that has a number, and return how many there were."""
    checked = 0
    for sentence in sentences_of_the_results(results):
        found = [
            (check, match)
            for pattern, check in READERS.items()
            if (match := pattern.search(sentence))
        ]
        found = [
            each
            for each in found
            if each[0] is not (some_tables if isinstance(study, People) else few_cases)
        ]
        assert found or not re.search(r"\d", SETTINGS.sub("", sentence)), sentence
        for check, match in found:
            check(study, *match.groups())
        checked += bool(found)
    return checked


@pytest.mark.parametrize("seed", range(20))
def test_the_prose_of_a_study_of_participants_survives_a_recount(seed):
    study, people = made_up_people(seed)
    assert recount(dxreport.analyse(study), people) >= 4


@pytest.mark.parametrize("seed", range(8))
def test_the_prose_of_a_review_survives_a_recount(seed):
    study, rows = made_up_review(seed)
    assert recount(dxreport.analyse(study), Review(rows)) >= 2
