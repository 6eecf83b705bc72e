"""Stacking, spreading, joining and deriving give what a script in pandas gives.

The files are made up, with gaps, shuffled rows and columns, and people whom only one file has.
"""

import numpy as np
import pandas as pd
import pytest

import dxreport

SPECIMENS = ["swab", "saliva"]
RULES = {
    "sum": ["a", "b", "swab level"],
    "mean": ["a", "b"],
    "difference": ["a", "saliva level"],
    "ratio": ["swab level", "b"],
    "highest": ["a", "sum", "saliva level"],
    "lowest": ["swab level", "saliva level"],
    "days": ["onset", "sampled"],
}


def with_gaps(random, values):
    """Return these values with about one in ten missing."""
    return pd.Series(values).mask(random.random(len(values)) < 0.1)


def made_up_dates(random, size):
    """Return dates around a leap day, as ISO texts."""
    days = pd.to_timedelta(random.integers(0, 90, size), unit="D")
    return (pd.Timestamp("2024-01-15") + days).strftime("%Y-%m-%d")


def made_up_site(random, records):
    """Return one site's file, with its columns in an order of their own."""
    size = len(records)
    columns = {
        "record": records,
        "ill": random.choice(["yes", "no"], size),
        "a": with_gaps(random, random.normal(0, 5, size).round(2)),
        "b": with_gaps(random, random.integers(0, 4, size)),
        "onset": with_gaps(random, made_up_dates(random, size)),
    }
    return pd.DataFrame(columns)[random.permutation(list(columns))]


def made_up_laboratory(random, records):
    """Return a shuffled row for most of the specimens of these people, and of five strangers."""
    patients = [*records, *range(9000, 9005)]
    people = pd.DataFrame({"patient": patients, "sampled": made_up_dates(random, len(patients))})
    rows = people.merge(pd.DataFrame({"specimen": SPECIMENS}), how="cross")
    rows["level"] = with_gaps(random, random.lognormal(1, 1, len(rows)).round(1))
    return rows.sample(frac=0.8, random_state=random)


def by_pandas(sites, laboratory):
    """Return the table that a script would make of these files, with every derived column."""
    people = pd.concat(sites, names=["site", "row"]).reset_index()
    wide = laboratory.pivot(index=["patient", "sampled"], columns="specimen", values="level")
    wide = wide.add_suffix(" level").reset_index()
    people = people.merge(wide, left_on="record", right_on="patient", how="left", validate="1:1")
    people["sum"] = people[RULES["sum"]].sum(axis=1, skipna=False)
    people["mean"] = people[RULES["mean"]].mean(axis=1, skipna=False)
    people["difference"] = people["a"] - people["saliva level"]
    people["ratio"] = people["swab level"] / people["b"].replace(0, np.nan)
    people["highest"] = people[RULES["highest"]].max(axis=1)
    people["lowest"] = people[RULES["lowest"]].min(axis=1)
    people["days"] = (pd.to_datetime(people["sampled"]) - pd.to_datetime(people["onset"])).dt.days
    return people[people["swab level"].notna()]


@pytest.mark.parametrize("seed", range(12))
def test_each_person_has_the_values_that_pandas_gives(seed, tmp_path):
    random = np.random.default_rng(seed)
    records = random.permutation(int(random.integers(40, 120)))
    shares = np.array_split(records, random.integers(1, 4))
    sites = {f"site {n}": made_up_site(random, share) for n, share in enumerate(shares)}
    laboratory = made_up_laboratory(random, records)
    for name, frame in {**sites, "laboratory": laboratory}.items():
        separator, decimal = [(",", "."), (";", ","), ("\t", ".")][random.integers(3)]
        frame.to_csv(tmp_path / f"{name}.csv", index=False, sep=separator, decimal=decimal)
    join = {
        "file": "laboratory.csv",
        "id": "patient",
        "spread": {"by": "specimen", "columns": ["level"]},
        "unmatched": "ignore",
    }
    keys = {
        "stack": {"column": "site", "files": [f"{name}.csv" for name in sites]},
        "id": "record",
        "join": [join],
        "derive": {rule: {rule: parts} for rule, parts in RULES.items()},
        "exclude": [{"column": "swab level", "missing": True, "reason": "No swab"}],
        "population": "site",
        "reference": {"column": "ill", "positive": "yes"},
        "tests": {name: {"direction": "higher"} for name in [*RULES, "saliva level"]},
    }
    (tmp_path / "study.yaml").write_text("title: Made up")
    people = dxreport.load(tmp_path / "study.yaml", participants=keys).people

    expected = by_pandas(sites, laboratory)
    assert people.excluded.overall == {"No swab": len(records) - len(expected)}
    assert [people.populations[n] for n in people.population_index] == list(expected["site"])
    assert list(people.reference) == list(expected["ill"] == "yes")
    for name in keys["tests"]:
        np.testing.assert_allclose(people.tests[name].values, expected[name], atol=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_visits_are_spread_and_matched_as_pandas_does_it(seed, tmp_path):
    random = np.random.default_rng(seed)
    visits = pd.MultiIndex.from_product([range(25), [1, 2, 3]], names=["person", "visit"])
    visits = visits.to_frame(index=False)
    rows = visits.merge(pd.DataFrame({"specimen": SPECIMENS}), how="cross")
    rows["level"] = random.normal(0, 1, len(rows)).round(3)
    rows = rows.sample(frac=0.8, random_state=random)
    verdicts = visits.assign(ill=random.choice(["yes", "no"], len(visits)))
    rows.to_csv(tmp_path / "rows.csv", index=False)
    verdicts.rename(columns={"visit": "week"}).to_csv(tmp_path / "verdicts.csv", index=False)
    (tmp_path / "study.yaml").write_text("""participants:
  file: rows.csv
  id: person
  spread: {by: specimen, columns: [level], within: [visit]}
  repeats: cluster
  join: [{file: verdicts.csv, match: {person: person, visit: week}, unmatched: ignore}]
  reference: {column: ill, positive: yes}
  tests: {saliva level: {direction: higher}}
""")
    people = dxreport.load(tmp_path / "study.yaml").people

    wide = rows.pivot(index=["person", "visit"], columns="specimen", values="level").reset_index()
    expected = rows[["person", "visit"]].drop_duplicates().merge(wide).merge(verdicts)
    np.testing.assert_allclose(people.tests["saliva level"].values, expected["saliva"])
    assert list(people.reference) == list(expected["ill"] == "yes")
    assert list(pd.factorize(people.person_index)[0]) == list(pd.factorize(expected["person"])[0])
