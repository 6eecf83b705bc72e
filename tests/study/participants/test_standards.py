"""These tests cover reference standards from a cut-off, from several columns, or for one test.

All the data are made up.
"""

from itertools import product

import pytest
from helpers import cautions, cells, findings, people, report_text, rows, warnings

import dxreport
from dxreport.study.model import INDETERMINATE, MISSING, NEGATIVE, POSITIVE

PARTS = "[{column: a, positive: pos, indeterminate: odd}, {column: b, positive: pos}]"


def study(reference, tests="x: {positive: pos}", more=""):
    """Return a study file with this reference standard, these tests and further top-level keys."""
    return f"participants: {{file: people.csv, reference: {reference}, tests: {{{tests}}}}}\n{more}"


@pytest.mark.parametrize(
    ("key", "settles", "otherwise"), [("any_of", "pos", "neg"), ("all_of", "neg", "pos")]
)
def test_one_part_settles_a_composite_and_all_must_agree_on_the_rest(
    analysed_yaml, key, settles, otherwise
):
    pairs = list(product(["pos", "neg", "odd", ""], ["pos", "neg", ""]))
    data = "a,b,x\n" + "".join(f"{a},{b},pos\n" for a, b in pairs)
    results = analysed_yaml(study(f"{{{key}: {PARTS}}}"), people_csv=data)
    codes = {"pos": POSITIVE, "neg": NEGATIVE}
    for pair, verdict in zip(pairs, results.study.people.reference, strict=True):
        if settles in pair:
            assert verdict == codes[settles]
        elif set(pair) == {otherwise}:
            assert verdict == codes[otherwise]
        elif "odd" in pair:
            assert verdict == INDETERMINATE
        else:
            assert verdict == MISSING


def test_composites_nest_and_the_methods_give_the_rule(analysed_yaml):
    by_cutoff = '{column: ct, positive_if: "< 40", blank: negative, unit: cycles}'
    reference = f"{{any_of: [{by_cutoff}, {{all_of: {PARTS}}}]}}"
    data = people(
        "ct,a,b,x", {"22,neg,neg,pos": 4, ",pos,pos,neg": 3, ",pos,neg,pos": 2, "41,neg,neg,neg": 9}
    )
    results = analysed_yaml(study(reference), people_csv=data)
    assert cells(results, "x") == (4, 2, 3, 9)
    assert not results.warnings
    rule = "positive if ct was < 40 cycles or (a was “pos” and b was “pos”)."
    assert rule in report_text(results)
    assert "incorporation" not in cautions(results)


def test_a_test_inside_its_reference_is_cautioned_with_its_combinations(analysed_yaml):
    tests = "x: {positive: pos}, a: {positive: pos}"
    more = "combinations: [{name: c, tests: [x, a], rule: series}]"
    data = people("a,b,x", {"pos,neg,pos": 4, "neg,pos,neg": 3, "neg,neg,neg": 9})
    results = analysed_yaml(study(f"{{any_of: {PARTS}}}", tests, more), people_csv=data)
    assert cautions(results)["incorporation"].startswith("For “a” and the combination “c”,")


@pytest.mark.parametrize(
    ("cell", "rule", "code"),
    [
        ("", "< 40", "blank-results"),
        ("0", "< 40", "zero-scores"),
        ("45", "< 4000", "cutoff-outside"),
    ],
)
def test_a_reference_that_has_lost_its_negatives_is_a_warning(analysed_yaml, cell, rule, code):
    data = people("ct,x", {"22,pos": 4, f"{cell},neg": 9})
    results = analysed_yaml(study(f'{{column: ct, positive_if: "{rule}"}}'), people_csv=data)
    assert code in warnings(results)


@pytest.mark.parametrize(
    ("reference", "words"),
    [
        ("{column: a}", '"positive" is missing'),
        ("{positive: pos}", '"column" is missing'),
        (f"{{column: a, any_of: {PARTS}}}", "stand alone"),
        ("{any_of: [{column: a, positiv: pos}]}", 'Did you mean "positive"'),
        (
            "{any_of: [{column: a, positive: pos, colour: red}]}",
            'unknown key "colour". Choose from',
        ),
        ("{any_of: [{column: c, positive: pos}]}", 'no column "c"'),
    ],
)
def test_a_reference_that_says_too_little_is_refused(analysed_yaml, reference, words):
    with pytest.raises(dxreport.StudyError, match=rf"study.yaml:1: .*{words}"):
        analysed_yaml(study(reference), people_csv="a,b,x\npos,neg,pos\nneg,neg,neg\n")


OWN = "reference: {column: anxious, positive: y}, condition: anxiety"
TESTS = (
    'phq: {positive_if: ">= 3"}, '
    f"gad: {{direction: higher, {OWN}}}, "
    f"worry: {{positive: y, {OWN}}}"
)
MOODS = people(
    "low,anxious,phq,gad,worry",
    {
        "y,y,5,6,y": 6,
        "y,n,4,1,n": 5,
        "n,y,1,4,n": 4,
        "n,n,0,0,y": 3,
        "n,n,3,2,n": 12,
        ",n,0,0,n": 2,
    },
)


def test_a_test_is_judged_by_its_own_reference_and_compared_only_within_it(analysed_yaml):
    more = "condition: depression\ncombinations: [{name: both, tests: [gad, worry], rule: series}]"
    results = analysed_yaml(study("{column: low, positive: y}", TESTS, more), people_csv=MOODS)
    expected = {
        "phq": (11, 12, 0, 7),
        "gad": (10, 0, 0, 22),
        "worry": (6, 3, 4, 19),
        "both": (6, 0, 4, 22),
    }
    assert {test: cells(results, test) for test in expected} == expected
    compared = [(pair.first.test, pair.second.test) for pair in results.comparisons]
    assert compared == [("gad", "worry")]
    differences = rows(results, "gad", versus=("worry", "All"))
    assert differences["sensitivity_difference"].estimate == pytest.approx(0.4)
    assert "different-references" in cautions(results)
    assert "different-totals" not in cautions(results)
    assert "highest" not in findings(results)
    assert "ran from" not in findings(results)
    assert "of “phq” for depression, and of “gad” and “worry” for anxiety" in report_text(results)
    assert "“phq” included 30 people: 11 with depression and 19 without" in report_text(results)


@pytest.mark.parametrize(
    ("worry", "ranked"), [("positive: y", True), (f"positive: y, {OWN}", False)]
)
def test_only_tests_with_one_reference_are_compared_on_page_one(analysed_yaml, worry, ranked):
    tests = f'phq: {{positive_if: ">= 3"}}, worry: {{{worry}}}'
    results = analysed_yaml(study("{column: low, positive: y}", tests), people_csv=MOODS)
    assert ("“phq” minus “worry”" in findings(results)) == ranked


def test_the_same_reference_written_again_is_the_same(analysed_yaml):
    tests = (
        'phq: {positive_if: ">= 3"}, '
        "worry: {positive: y, reference: {column: LOW, positive: y, negative: n}}"
    )
    results = analysed_yaml(study("{column: low, positive: y}", tests), people_csv=MOODS)
    assert len(results.comparisons) == 1
    assert "different-references" not in cautions(results)


def test_every_test_may_have_its_own_and_one_of_them_may_have_two_stages(analysed_yaml):
    text = (
        "participants: {file: people.csv, "
        "tests: {worry: {positive: y, reference: {column: low, positive: y}}}}\n"
    )
    results = analysed_yaml(text + "populations: {All: {design: two-stage}}", people_csv=MOODS)
    assert rows(results, "worry")["prevalence"].estimate == pytest.approx((6 + 5 * 23 / 21) / 32)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (
            "combinations: [{name: c, tests: [phq, gad], rule: series}]",
            "Combine only tests with one",
        ),
        ("populations: {All: {design: two-stage}}", "who was verified can hold for only one"),
        (
            "populations: {All: {design: case-control, prevalence: 0.1}}",
            "the stated prevalence can hold for only one",
        ),
    ],
)
def test_what_belongs_to_one_reference_is_declined(analysed_yaml, more, words):
    with pytest.raises(dxreport.StudyError, match=words):
        analysed_yaml(study("{column: low, positive: y}", TESTS, more), people_csv=MOODS)
