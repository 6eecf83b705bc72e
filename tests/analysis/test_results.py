"""The core gathers and orders what the topics give, and knows nothing of any one of them."""

import pandas as pd
import pytest
from helpers import cautions, findings, rows

import dxreport
from dxreport.analysis import run
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.sentences import Caution, as_findings, compose
from dxreport.analysis.order import Order
from dxreport.analysis.results import TopicAnalysis, Topics, Wording
from dxreport.analysis.rows import key_of
from dxreport.stats.estimate import Estimate

COUNTS = pd.DataFrame([{"test": "rapid", "tp": 44, "fp": 11, "fn": 7, "tn": 168}])


class MadeUp(TopicAnalysis):
    """This made-up analysis gives every table one more row."""

    measure = "answer"

    @classmethod
    def analyse(cls, results):
        """Return the analysis, which has nothing to compute."""
        return cls()

    def rows_with(self, table):
        """Yield the same made-up row for any table."""
        yield key_of(table), {self.measure: Estimate(42)}


def stating(code, text):
    """Return the wording of a topic that has one finding."""
    return Wording(findings=lambda results: as_findings(code, compose(text)))


def analysed(wordings, finding_names=()):
    """Analyse the counts with the made-up analysis and these wordings as the only topics."""
    finding_order = Order("finding", {"Main result": finding_names})
    topics = Topics([MadeUp], wordings, finding_order, Order.of("caution", ["made-up"]))
    return run.analyse(dxreport.load(COUNTS), topics)


def test_a_topic_gives_rows_and_cautions():
    def caution(results):
        where = results.name_tables(lambda table: True)
        return Caution("made-up", "Take care with {where}.").about(where)

    results = analysed({"made-up": Wording(cautions=caution)})
    assert rows(results, "rapid")["answer"].estimate == 42
    assert cautions(results) == {"made-up": "Take care with “rapid”."}


def test_findings_follow_the_list_of_names_and_not_the_topics():
    wordings = {"one": stating("lesser", "Second."), "other": stating("chief", "First.")}
    assert findings(analysed(wordings, ["chief", "lesser"])) == "First. Second."


def test_a_finding_with_no_place_raises():
    results = analysed({"one": stating("chef", "First.")}, ["chief"])
    with pytest.raises(ValueError, match="the finding 'chef' has no place"):
        findings(results)


def test_two_topics_with_one_place_raise():
    wordings = {"one": stating("chief", "First."), "other": stating("chief", "Also first.")}
    with pytest.raises(ValueError, match="one and other both give the finding 'chief'"):
        findings(analysed(wordings, ["chief"]))


def test_a_name_listed_twice_raises():
    with pytest.raises(ValueError, match="the finding 'risk' is listed twice"):
        Order("finding", {"Main result": ["accuracy", "risk"], "Risk": ["risk"]})


def test_two_results_with_one_key_raise(monkeypatch):
    monkeypatch.setattr(MadeUp, "measure", "sensitivity")
    with pytest.raises(RuntimeError, match="two results have the key"):
        analysed({})


def test_two_measures_with_one_name_raise():
    with pytest.raises(ValueError, match="two measures have the name 'mrs'"):

        class Rival(TopicAnalysis):
            """This analysis declares a measure whose name is already taken."""

            measures = (Measure("mrs", "Another", "Other", "number", "made up"),)
