"""These tests check that rows which repeat a person are noticed. All the data are made up."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from helpers import warnings

import dxreport
from dxreport.commands.cli import main

KEYS = {"reference": {"column": "ill", "positive": 1}, "tests": {"x": {"positive": 1}}}


def stacked(names, times=4, ill=None):
    """Return a frame with `times` rows for each name, and a random result on each row.

    A name's rows share one reference result, which is random unless `ill` gives it.
    """
    random = np.random.default_rng(len(names))
    if ill is None:
        ill = random.integers(2, size=len(names))
    people = pd.DataFrame({"animal mark": names, "ill": ill})
    frame = people.loc[people.index.repeat(times)].reset_index(drop=True)
    return frame.assign(x=random.integers(2, size=len(frame)))


def warned(frame, **keys):
    """Analyse a frame with these further keys for `participants`, and return its warnings."""
    return warnings(dxreport.analyse(dxreport.load(frame, participants=KEYS | keys)))


NUMBERS = list(range(4001, 4061))
TAGS = [f"UK-{n}" for n in range(60)]
REPEATED = {
    "numbers": stacked(NUMBERS),
    "tags": stacked(TAGS),
    "shuffled": stacked(TAGS).sample(frac=1, random_state=1),
    "one to three rows": stacked(TAGS, [1, 2, 3] * 20),
    "one to six rows": stacked(TAGS, [1, 2, 3, 4, 5, 6] * 10),
    "a mistyped reference": stacked(TAGS).assign(
        ill=lambda frame: frame.ill.where(frame.index != 9, 1 - frame.ill)
    ),
    "numbered with the cases first": stacked(list(range(1, 61)), ill=[1] * 20 + [0] * 40),
    "one block for each visit, past the first rows": pd.concat([stacked(list(range(1500)), 1)] * 2),
}


@pytest.mark.parametrize("frame", REPEATED.values(), ids=REPEATED)
def test_build_and_init_find_repeated_people_under_any_header(frame, tmp_path):
    assert '"animal mark"' in warned(frame)["repeated-id"]
    assert not warned(frame, ignore=["animal mark"])
    frame.to_csv(tmp_path / "people.csv", index=False)
    CliRunner().invoke(main, ["init", str(tmp_path), "--from", str(tmp_path / "people.csv")])
    assert "# id: animal mark" in (tmp_path / "study.yaml").read_text()


@pytest.mark.parametrize("header", ["run", "Organism"])
def test_a_batch_of_cases_alone_is_no_person(header):
    assert not warned(stacked(TAGS).rename(columns={"animal mark": header}))


def test_a_reader_who_missed_one_person_still_read_the_same_people():
    frame = stacked(TAGS, 3).drop(columns="animal mark")
    frame = frame.assign(reader=list("abc") * 60, id=range(180))
    assert "unread-column" in warned(frame[1:], id="id")


def test_an_id_that_numbers_the_rows_hides_no_repeats():
    assert "repeated-id" in warned(stacked(TAGS).assign(row=range(240)), id="row")


@pytest.mark.parametrize("seed", range(12))
def test_columns_that_describe_people_raise_no_alarm(seed):
    random = np.random.default_rng(seed)
    n = [40, 120, 400, 1500][seed % 4]
    ct = random.integers(15, 46, n) if seed % 3 else 15 + np.arange(n) % 30
    ill = (ct < 33).astype(int)
    frame = pd.DataFrame(
        {"ill": ill, "x": random.integers(2, size=n), "ct": ct, "age": random.integers(18, 90, n)}
    )
    frame["load"] = np.where(ill, random.integers(100, 100 + n // 3, n), 0)
    lesions = np.where(ill, "tumour", "cyst")
    kinds = random.zipf(1.5, n)
    frame["diagnosis"] = [f"{lesion} {kind}" for lesion, kind in zip(lesions, kinds, strict=True)]
    rank_with_noncases_first = np.argsort(np.argsort(ill))
    frame["plate"] = rank_with_noncases_first // 40
    frame["day"] = pd.to_datetime(rank_with_noncases_first // 2, unit="D")
    assert not warned(frame)


def readings(header, shuffled=False):
    """Return three readings of the same 30 people, told apart by a column with this header.

    Every row has an id of its own. With `shuffled`, each reading has the people in another order.
    """
    people = stacked(list(range(30)), 1).drop(columns="animal mark")
    blocks = []
    for number in range(3):
        block = people.sample(frac=1, random_state=number) if shuffled else people
        blocks.append(block.assign(**{header: f"R{number}"}))
    return pd.concat(blocks, ignore_index=True).assign(id=range(90))


@pytest.mark.parametrize("keys", [{}, {"id": "id"}, {"subgroups": ["reader"]}])
def test_readers_are_found_beside_a_column_of_ids(keys):
    assert '"reader"' in warned(readings("reader", shuffled=True), **keys)["unread-column"]


def test_different_people_may_be_shared_evenly_between_kits():
    assert "unread-column" in warned(readings("kit"))
    assert not warned(readings("kit", shuffled=True))
