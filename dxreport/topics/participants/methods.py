"""This module says in the methods who was excluded, and when the reference was positive."""

from collections import defaultdict
from collections.abc import Iterator

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.numbers import join, write_count
from dxreport.report.section import Statement, verbatim
from dxreport.study.model import INDETERMINATE, People

# A list of excluded rows, or of descriptions, is not printed if it has more items than this.
MOST_LISTED_ITEMS = 40

# How each rule under `derive` is worded. {0} and {1} are the first two parts.
DERIVATION_RULES = {
    "sum": "the sum of {all}, and was missing if any of those was",
    "mean": "the mean of {all}, and was missing if any of those was",
    "difference": "{0} minus {1}, and was missing if either was",
    "ratio": "{0} divided by {1}, and was missing if either was or if the second was zero",
    "highest": "the highest of {all}, among those that were recorded",
    "lowest": "the lowest of {all}, among those that were recorded",
    "days": "the number of calendar days from {0} to {1}, and was missing if either date was",
}

FIRST_REASON_FOR_EXCLUSION = Statement(
    "first-reason-for-exclusion",
    "Each {person} excluded was counted under the first reason that applied.",
)


def _describe_excluded_rows(results: Results) -> Iterator[str]:
    """Name the rows that the study file takes out of a table of counts, as a review has to."""
    for source in results.study.sources:
        for reason, names in source.excluded.items():
            text = f"We excluded {write_count(len(names), 'row')} of the data ({reason})"
            distinct_names = [name for name in dict.fromkeys(names) if name]
            if 0 < len(distinct_names) <= MOST_LISTED_ITEMS:
                text += f": {'; '.join(distinct_names)}"
            yield f"{text}."


def _describe_reference_rules(results: Results, people: People) -> Iterator[str]:
    """Say when each reference standard was positive, where that took more than reading a label.

    It is also said where there are several standards, unless they are for different conditions.
    """
    tests_by_standard = defaultdict(list)
    for test in people.tests:
        standard = people.with_reference_of(test).standard
        tests_by_standard[standard].append(test_phrase(results.study, test))
    has_several = len(tests_by_standard) > 1
    has_several_for_one_condition = has_several and not people.conditions

    reference = results.plan.words.yardstick
    for standard, tests in tests_by_standard.items():
        if not standard or not (standard.is_derived or has_several_for_one_condition):
            continue
        subject = f"For {join(tests)}, the {reference}" if has_several else f"The {reference}"
        yield f"{subject} was positive if {naming.typeset_rule(standard.rule)}."
        is_composite = len(standard.columns) > 1
        # The codes from INDETERMINATE up are those that are neither positive nor negative.
        if is_composite and (standard.verdicts >= INDETERMINATE).any():
            yield "It was unknown where a missing or indeterminate part could have changed it."


def _name_column(results: Results, people: People, header: str) -> str:
    """Return a column's name as the rest of the report prints it, in whichever part it plays."""
    study = results.study
    column = study.column(header)
    if column.given_name:
        return column.name
    if header in people.tests and header in study.tests:
        return study.tests[header].name or column.name
    for grouping in people.groupings:
        if grouping.spec.name and (grouping.spec.column or grouping.id) == header:
            return grouping.spec.name
    for characteristic in people.characteristics:
        if characteristic.spec.column == header:
            return characteristic.name
    return column.name


def _describe_derivation(results: Results, people: People, name: str) -> str:
    """Say how one column was made from others, and when it was missing."""
    derivation = people.derivations[name]
    parts = [f"“{_name_column(results, people, part)}”" for part in derivation.parts]
    rule = DERIVATION_RULES[derivation.rule].format(*parts, all=join(parts))
    return f"“{_name_column(results, people, name)}” was {rule}."


def statements(results: Results) -> Iterator[Statement]:
    """Yield the sentences on exclusions, and on the rules of the reference standards."""
    if exclusions := " ".join(_describe_excluded_rows(results)):
        yield Statement("rows-excluded", verbatim(exclusions), also_for=("sensitivity", "ppa"))

    people = results.study.people
    if not people:
        return
    derived = [_describe_derivation(results, people, name) for name in people.derivations]
    if derived:
        text = verbatim(" ".join(derived))
        yield Statement("derived-columns", text, also_for=("sensitivity", "ppa"))
    if len(people.excluded.overall) > 1:
        yield FIRST_REASON_FOR_EXCLUSION
    if rules := " ".join(_describe_reference_rules(results, people)):
        yield Statement("reference-rule", verbatim(rules), also_for=("sensitivity", "ppa"))
