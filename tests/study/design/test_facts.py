"""The design says how each population was sampled, and how any two tables are related."""

import pytest

from dxreport.study.design.facts import Relation

STUDY = """tables:
- {test: a, population: All, tp: 50, fp: 15, fn: 12, tn: 200}
- {test: a, population: Men, tp: 30, fp: 5, fn: 4, tn: 90}
- {test: a, population: Over 60, tp: 21, fp: 9, fn: 7, tn: 70}
- {test: b, population: Men, tp: 28, fp: 9, fn: 6, tn: 86}
"""


@pytest.mark.parametrize(
    ("first", "second", "relation"),
    [
        (("a", "Men"), ("b", "Men"), Relation.SAME),
        (("a", "All"), ("a", "Men"), Relation.NESTED),
        (("a", "Men"), ("a", "Over 60"), Relation.OVERLAPPING),
    ],
)
def test_two_tables_have_one_relation_in_either_order(analysed_yaml, first, second, relation):
    design = analysed_yaml(STUDY).study.design
    assert design.relation(first, second) is relation
    assert design.relation(second, first) is relation


def test_populations_are_apart_and_are_cohorts_unless_something_says_otherwise(analysed_yaml):
    tables = STUDY.replace("All", "North")
    populations = "populations: {North: {design: case-control}, Men: {}, Over 60: {}}"
    design = analysed_yaml(tables + populations).study.design
    assert design.relation(("a", "North"), ("a", "Men")) is Relation.APART
    assert design.sampling("North") == "case-control"
    assert design.sampling("Men") == "cohort"
