"""The core gathers and ranks what the topics give, and knows nothing of any one of them."""

import pytest
from helpers import cautions, findings, rows

from dxreport.analysis import run
from dxreport.analysis.core.sentences import Caution, Ranked, Sentence
from dxreport.analysis.results import Topic, key_of
from dxreport.stats.estimate import Estimate

TABLE = "tables: [{test: rapid, tp: 44, fp: 11, fn: 7, tn: 168}]"


class MadeUp(Topic):
    measure = "answer"

    def about(self, table):
        yield key_of(table), {self.measure: Estimate(42)}

    def cautions(self, results):
        return Caution(1, "made-up", "Take care with {where}.").about(
            results.where(lambda table: True)
        )

    def findings(self, results):
        yield Ranked(100, Sentence("made-up", "This matters most.", {}))


def test_a_new_topic_needs_only_its_place_in_the_list(analysed_yaml, monkeypatch):
    monkeypatch.setattr(run, "TOPICS", (*run.TOPICS, MadeUp))
    results = analysed_yaml(TABLE)
    assert rows(results, "rapid")["answer"].estimate == 42
    assert next(iter(cautions(results).values())) == "Take care with “rapid”."
    assert findings(results).startswith("This matters most.")


def test_two_results_with_one_key_raise(analysed_yaml, monkeypatch):
    monkeypatch.setattr(run, "TOPICS", (*run.TOPICS, MadeUp))
    monkeypatch.setattr(MadeUp, "measure", "sensitivity")
    with pytest.raises(RuntimeError, match="two results have the key"):
        analysed_yaml(TABLE)
