"""TODO"""

from collections import defaultdict
from collections.abc import Iterator

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.numbers import join, plural
from dxreport.report.section import Statement, verbatim
from dxreport.study.model import INDETERMINATE, People

MOST_DESCRIBED = 40


def _rows_excluded(results: Results) -> Iterator[str]:
    """Name the rows that the study file takes out of a table of counts, as a review has to."""
    for source in results.study.sources:
        for reason, names in source.excluded.items():
            distinct = list(dict.fromkeys(filter(None, names)))
            listed = f": {'; '.join(distinct)}" if 0 < len(distinct) <= MOST_DESCRIBED else ""
            yield f"We excluded {plural(len(names), 'row')} of the data ({reason}){listed}."


def _rules(results: Results, people: People) -> Iterator[str]:
    """When each reference standard was positive, where there are several or that took more than reading a label."""
    yardstick, judged = results.plan.words.yardstick, defaultdict(list)
    for test in people.tests:
        judged[people.with_reference_of(test).standard].append(test_phrase(results.study, test))
    for standard, tests in judged.items():
        subject = f"For {join(tests)}, the {yardstick}" if len(judged) > 1 else f"The {yardstick}"
        if standard and (standard.is_derived or (len(judged) > 1 and not people.conditions)):
            yield f"{subject} was positive if {naming.typeset_rule(standard.rule)}."
            if len(standard.columns) > 1 and (standard.verdicts >= INDETERMINATE).any():
                yield "It was unknown where a missing or indeterminate part could have changed it."


def statements(results: Results) -> Iterator[Statement]:
    people = results.study.people
    if excluded := " ".join(_rows_excluded(results)):
        yield Statement("rows-excluded", verbatim(excluded), also_for=("sensitivity", "ppa"))
    if people and len(people.excluded.overall) > 1:
        yield Statement(
            "first-reason-for-exclusion",
            "Each {person} excluded was counted under the first reason that applied.",
        )
    if people and (rules := " ".join(_rules(results, people))):
        yield Statement("reference-rule", verbatim(rules), also_for=("sensitivity", "ppa"))
