"""Participant files. A large one goes to pandas, which must give what the careful reader gives or leave it to that."""

import pytest

import dxreport
from dxreport.study.participants import columns

STUDY = """participants:
  file: people.csv
  reference: {column: ill, positive: yes}
  population: site
  tests: {x: {positive_if: ">= 2"}, rapid: {positive: pos}}"""
PLAIN = "site,ill,x,rapid\nNO,yes,2.5,pos\nNO,no,1,neg\n007,Yes,NA,POS\n007,no,3e0,\n007,yes,0.1,neg\nNO,,4,pos\n"


def outcome(analyse, text):
    try:
        results = analyse(STUDY, people_csv=text)
    except dxreport.StudyError as error:
        return str(error)
    return results.rows(), results.warnings


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.replace("\n", "\r\n"),
        "\ufeff" + PLAIN,
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "\t"),
        "Export of March\n\n" + PLAIN + "\n\n",
        PLAIN.replace("2.5", '" 2.5"'),
        PLAIN.replace("0.1", "<0.1"),
        PLAIN.replace("2.5", "Inf"),
        PLAIN.replace("2.5", "2,5"),
        PLAIN.replace("2.5", "high"),
        PLAIN.replace("2.5", "TRUE"),
        PLAIN.replace(",1,neg", ",1"),
        PLAIN + PLAIN,
    ],
)
def test_both_readers_agree(analysed_yaml, monkeypatch, text):
    careful = outcome(analysed_yaml, text)
    monkeypatch.setattr(columns, "QUICK_ABOVE_BYTES", 0)
    assert outcome(analysed_yaml, text) == careful


def test_a_regular_file_takes_the_quick_path(analysed_yaml, monkeypatch):
    read, outcomes = columns._read_quickly, []
    monkeypatch.setattr(columns, "QUICK_ABOVE_BYTES", 0)
    monkeypatch.setattr(columns, "_read_quickly", lambda *given: outcomes.append(read(*given)) or outcomes[-1])
    assert [table.population for table in analysed_yaml(STUDY, people_csv=PLAIN).tables[:2]] == ["NO", "007"]
    assert outcomes[0].length == 6


def test_spaces_after_the_separator_change_nothing(analysed_yaml):
    assert outcome(analysed_yaml, PLAIN.replace(",", ", ")) == outcome(analysed_yaml, PLAIN)
