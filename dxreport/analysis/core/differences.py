"""Comparisons in words. They give estimates in the stored order of the pair, and never a verdict."""

from collections.abc import Mapping

from dxreport.analysis.core.sentences import PValue, Quote, Sentence, Span, said
from dxreport.analysis.core.table import Values, estimate_in

DIFFERENCES = {"sensitivity_difference": "sensitivity", "specificity_difference": "specificity"}
MOST_PARTS = 6  # whose estimates one sentence lists
MOST_OTHER_TESTS = 3  # against which page one sets the primary test


def between_tests(
    values: Values, first: str, second: str, basis: str, where: str = ""
) -> list[Sentence]:
    """State the differences between two tests. `basis` says what they rest on, and may use the study's nouns."""
    clauses = []
    for measure, called in DIFFERENCES.items():
        if difference := estimate_in(values, measure):
            limits = " ({limits})" if difference.interval else ""
            numbers = {"size": Quote(measure, difference), "limits": Span(measure, difference)}
            clauses.append(Sentence("", f"{{size}} points{limits} in {called}", numbers))
    clauses += said("{auc_difference_ci} in AUC", values)
    if not clauses:
        return []
    text = f"For {{first}} minus {{second}}{{where}}, {basis}, the difference was {{clauses}}."
    return said(text, first=first, second=second, where=where, clauses=clauses)


def by_part(
    subject: str,
    variable: str,
    parts: Mapping[str, Values],
    equality: Values,
    sides: Mapping[str, str],
) -> list[Sentence]:
    """State a test's accuracy in each part of a variable, with the test of their equality.

    `parts` are named as in a sentence, and `sides` are the measures to give, each with its name.
    """
    clauses = []
    for measure, called in sides.items():
        test = estimate_in(equality, measure)
        p_value = PValue(f"{measure}_homogeneity", test) if test else ""
        each = [
            one
            for name, values in parts.items()
            for one in said(f"{{{measure}_ci}} for {{part}}", values, part=name)
        ]
        if 0 < len(each) <= MOST_PARTS:
            clauses += said(
                f"{called} was {{each}}" + (" ({p})" if test else ""), each=each, p=p_value
            )
        elif test:
            clauses += said(
                f"the test of equal {called} in {{count}} subgroups gave {{p}}",
                count=len(each),
                p=p_value,
            )
    if not clauses:
        return []
    text = "For {subject} by {variable}, {first}" + ("; {second}." if clauses[1:] else ".")
    return said(text, subject=subject, variable=variable, first=clauses[0], second=clauses[-1])
