"""This module puts comparisons into words, for the topics that compare tests or groups.

Its sentences give estimates in the stored order of the pair, and never a verdict.
"""

from collections.abc import Mapping

from dxreport.analysis.core.sentences import PValue, Quote, QuotedLimits, Sentence, compose
from dxreport.analysis.core.table import Values, estimate_in

# Each difference that page one gives by default, with the name of what differs.
DIFFERENCES = {
    "sensitivity_difference": "sensitivity",
    "specificity_difference": "specificity",
    "auc_difference": "AUC",
}
# One sentence lists the estimates of at most this many subgroups or populations.
MOST_PARTS = 6
# Page one sets the primary test against at most this many others.
MOST_OTHER_TESTS = 3


def describe_difference(values: Values, measure: str, name: str) -> list[Sentence]:
    """Return such a clause as "4.3 points (0.2 to 8.6) in specificity", if it has an estimate.

    `measure` is that of the difference, and `name` is the word for what differs.
    """
    difference = estimate_in(values, measure)
    if difference is None:
        return []
    unit = "" if measure == "auc_difference" else " points"
    limits = " ({limits})" if difference.interval else ""
    numbers = {"size": Quote(measure, difference), "limits": QuotedLimits(measure, difference)}
    return [Sentence("", f"{{size}}{unit}{limits} in {name}", numbers)]


def describe_test_differences(
    values: Values, first: str, second: str, basis: str, where: str = ""
) -> list[Sentence]:
    """Return a sentence on the differences between two tests, or nothing if none is estimable.

    `first` and `second` name the tests. `basis` says what the differences rest on, as in "from
    separate tables", and `where` is empty or such words as " in the clinic".
    """
    clauses = []
    for measure, name in DIFFERENCES.items():
        clauses += describe_difference(values, measure, name)
    if not clauses:
        return []
    text = f"For {{first}} minus {{second}}{{where}}, {basis}, the difference was {{clauses}}."
    return compose(text, first=first, second=second, where=where, clauses=clauses)


def _clause_on_measure(
    measure: str, name: str, parts: Mapping[str, Values], equality_tests: Values
) -> list[Sentence]:
    """Return a clause with one measure in each part and the p-value of their equality.

    If the parts are too many to list, it gives only the p-value. With neither, there is no clause.
    """
    estimates = []
    for part, values in parts.items():
        estimates += compose(f"{{{measure}_ci}} for {{part}}", values, part=part)
    test = estimate_in(equality_tests, measure)
    p_value = PValue(f"{measure}_homogeneity", test) if test else ""

    if 0 < len(estimates) <= MOST_PARTS:
        text = f"{name} was {{estimates}}"
        if test:
            text += " ({p})"
        return compose(text, estimates=estimates, p=p_value)
    if test:
        text = f"the test of equal {name} in {{count}} subgroups gave {{p}}"
        return compose(text, count=len(estimates), p=p_value)
    return []


def describe_subgroups(
    subject: str,
    variable: str,
    parts: Mapping[str, Values],
    equality_tests: Values,
    sides: Mapping[str, str],
) -> list[Sentence]:
    """Return a sentence on a test's accuracy in each subgroup of a variable, if any is estimable.

    `parts` holds each subgroup's results under its name in a sentence. `sides` are the one or two
    measures to give, each with its name, and `equality_tests` holds a test for each of those.
    """
    clauses = []
    for measure, name in sides.items():
        clauses += _clause_on_measure(measure, name, parts, equality_tests)
    if not clauses:
        return []
    text = "For {subject} by {variable}, {first}"
    text += "; {second}." if len(clauses) > 1 else "."
    return compose(text, subject=subject, variable=variable, first=clauses[0], second=clauses[-1])
