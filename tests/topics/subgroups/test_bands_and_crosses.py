"""These tests cover bands closed above, crossed variables, and a baseline table by population.

The data are made up.
"""

import numpy as np
import pandas as pd
import pytest
from helpers import cells, report_text

import dxreport
from dxreport.topics.catalogue import document

random = np.random.default_rng(28)
SIZE = 240
PEOPLE = pd.DataFrame(
    {
        "person": np.arange(SIZE) // 2,
        "ill": random.choice(["y", "n"], SIZE),
        "x": random.choice(["pos", "neg", "invalid", ""], SIZE, p=[0.45, 0.45, 0.05, 0.05]),
        "ct": random.choice([20, 25, 27, 30, 33], SIZE),
        "hiv": random.choice(["positive", "negative", ""], SIZE, p=[0.45, 0.45, 0.1]),
        "site": random.choice(["North", "South"], SIZE),
    }
)
KEYS = {
    "reference": {"column": "ill", "positive": "y"},
    "tests": {"x": {"positive": "pos", "indeterminate": "invalid"}},
    "ignore": ["person"],
}
BANDS = {"ct": {"breaks": [25, 30], "closed": "upper"}}


def analysed(frame=PEOPLE, report=None, **keys):
    """Analyse these people, with these keys for `participants` added to the usual ones."""
    return dxreport.analyse(dxreport.load(frame, participants=KEYS | keys, report=report or {}))


def counted(is_in_part):
    """Count the cells of the table of the marked people, in the order TP, FP, FN, TN."""
    sizes = PEOPLE[is_in_part].value_counts(["x", "ill"])
    return tuple(sizes.get((x, ill), 0) for x in ("pos", "neg") for ill in "yn")


def test_a_band_that_is_closed_above_holds_its_upper_end():
    results = analysed(subgroups=BANDS)
    assert cells(results, "x", "ct: <=25") == counted(PEOPLE.ct <= 25)
    assert cells(results, "x", "ct: >25 to 30") == counted(PEOPLE.ct.isin([27, 30]))
    assert cells(results, "x", "ct: >30") == counted(PEOPLE.ct > 30)


@pytest.mark.parametrize("design", [{}, {"id": "person", "repeats": "cluster", "ignore": []}])
def test_a_cross_has_a_part_for_each_pair_and_none_for_a_missing_value(design):
    results = analysed(subgroups=BANDS | {"both": {"cross": ["hiv", "ct"]}}, **design)
    parts = {row[1] for row in results.rows() if row[1].startswith("both")}
    assert len(parts) == 6
    is_in_part = (PEOPLE.hiv == "positive") & (PEOPLE.ct <= 25)
    assert cells(results, "x", "both: positive, <=25") == counted(is_in_part)
    assert "≤25" in report_text(results)


def test_a_cross_with_a_variable_of_the_cases_keeps_all_the_non_cases():
    subgroups = {"ct": BANDS["ct"] | {"among": "cases"}, "both": {"cross": ["hiv", "ct"]}}
    is_in_part = (PEOPLE.hiv == "negative") & (PEOPLE.ct > 30)
    expected = counted(is_in_part | (PEOPLE.ill == "n"))
    assert cells(analysed(subgroups=subgroups), "x", "both: negative, >30") == expected


@pytest.mark.parametrize(
    ("subgroups", "words"),
    [
        ({"hiv": {"closed": "upper"}}, "needs `breaks`"),
        ({"both": {"cross": ["hiv", "hiv"]}}, "two different"),
        ({"both": {"cross": ["hiv", "hvi"]}}, 'there is no column "hvi"'),
        ({"both": {"cross": ["hiv", "ct"], "breaks": [25]}}, "as they are"),
    ],
)
def test_a_division_that_cannot_be_made_is_refused(subgroups, words):
    with pytest.raises(dxreport.StudyError, match=words):
        analysed(subgroups=subgroups)


def baseline_heads(frame):
    """Return the heads of the one baseline table that these people get, by population."""
    report = {"characteristics_by": "population"}
    results = analysed(frame, report, population="site", characteristics=["hiv"])
    (table,) = [each for each in document(results).exhibits if each.name == "characteristics"]
    return [(cell.text, cell.below) for cell in table.header[0][1:]]


def test_the_baseline_table_can_have_a_column_for_each_population():
    sizes = PEOPLE.site.value_counts().to_dict() | {"All": SIZE}
    assert dict(baseline_heads(PEOPLE)) == {name: f"n = {size}" for name, size in sizes.items()}


def test_no_column_gives_away_a_population_of_two():
    frame = PEOPLE.assign(site=["East"] * 2 + ["North"] * 38 + ["South"] * 200)
    assert [name for name, _ in baseline_heads(frame)] == ["All", "South"]
