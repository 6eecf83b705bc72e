"""Labels change what the report prints, and never the keys of the results.

The data are made up.
"""

from itertools import product

import pytest
import yaml
from click.testing import CliRunner
from helpers import findings, people, report_text

import dxreport
from dxreport.commands.cli import main
from dxreport.study.labels import Column


def make_participants():
    """Return a participant file with two kits, two sites and HIV status, as CSV."""
    counts = {}
    for ill, result, hiv, site in product((1, 0), ("pos", "neg"), (0, 1), (10, 2)):
        old_result = result if hiv else "neg"
        is_correct = (result == "pos") == ill
        counts[f"{ill},{result},{hiv},{site},{old_result}"] = 4 + 9 * is_correct + site
    return people("tb,lam_ag,hiv_status,site,old", counts)


def make_review():
    """Return the counts of eight studies that alternate between two cut-offs, as CSV."""
    text = "study,tp,fp,fn,tn,Cut_off\n"
    for n, letter in enumerate("abcdefgh"):
        counts = f"{50 + 3 * n},{9 + n * n},{20 - 2 * n},{100 + 7 * n}"
        cutoff = (1000, 50)[n % 2]
        text += f"Author{letter} 201{n},{counts},{cutoff}\n"
    return text


DATA = make_participants()
REVIEW = make_review()
STUDY = """condition: tuberculosis
participants:
  file: people.csv
  population: site
  reference: {column: tb, positive: 1}
  tests: {lam_ag: {positive: pos}}
  subgroups: {hiv_status: {planned: true}}
  characteristics: [hiv_status]
  agreement: [{columns: [lam_ag, old], scale: binary}]
"""
LABELS = """labels:
  HIV_Status: {name: HIV status, values: {0: HIV negative, 1.0: HIV positive}}
  site: {values: {2: Gulu, 10: Arua}}
  old: Former kit
"""


@pytest.fixture
def analysed(analysed_yaml):
    """Return a function that analyses STUDY with some more lines of YAML."""
    return lambda more="": analysed_yaml(STUDY + more, people_csv=DATA)


def test_labels_reach_every_kind_of_column_and_leave_the_rows_as_they_were(analysed):
    labelled = analysed(LABELS)
    text = report_text(analysed(LABELS))
    assert labelled.rows() == analysed().rows()
    for words in ("HIV status, n (%)", "for HIV negative", "in Gulu", "against Former kit"):
        assert words in text
    assert "hiv_status" not in text.partition("SHA-256")[0]
    assert not labelled.advice


def test_without_labels_an_id_is_printed_in_words_and_a_code_with_its_column(analysed):
    assert "For “lam ag” in site 2 by hiv status, sensitivity was" in findings(analysed())
    assert "for hiv status 0 and" in findings(analysed())


def test_the_lines_that_the_terminal_offers_can_be_pasted_and_leave_nothing_to_offer(
    analysed, tmp_path
):
    (tmp_path / "people.csv").write_text(DATA)
    (tmp_path / "study.yaml").write_text(STUDY)
    printed = CliRunner().invoke(main, ["check", str(tmp_path / "study.yaml"), "--strict"])
    lines = "\n".join(analysed().study.labels_to_paste)
    assert printed.exit_code == 0
    assert lines in printed.output
    assert set(yaml.safe_load(lines)["labels"]) == {"hiv_status", "lam_ag"}
    assert analysed(lines).study.labels_to_paste == []


def test_a_label_that_fits_nothing_is_noted_with_its_place(analysed):
    results = analysed("labels:\n  hiv_statsu: HIV\n  site: {values: {3: Lira}}")
    first, second = map(str, results.advice)
    assert "study.yaml:11" in first
    assert 'Did you mean "hiv_status"' in first
    assert "study.yaml:12" in second
    assert '"3"' in second


def test_two_values_cannot_share_a_label(analysed):
    with pytest.raises(dxreport.StudyError, match='both be printed as "same"'):
        analysed("labels: {hiv_status: {values: {0: same, 1: same}}}")


def test_numbers_are_printed_in_order_while_their_pair_keeps_the_order_of_the_results(
    analysed_yaml,
):
    results = analysed_yaml(
        "tables: rows.csv\nanalysis: {pool: true, pool_by: [Cut_off]}", rows_csv=REVIEW
    )
    text = findings(results).lower()
    assert text.index("for cut off 50") < text.index("for cut off 1000")
    assert "1000 minus 50" in report_text(results)


def test_the_populations_of_a_table_of_counts_can_be_labelled(analysed_yaml):
    tables = (
        "tables: [{population: a1, tp: 9, fp: 2, fn: 3, tn: 40}, "
        "{population: b2, tp: 7, fp: 5, fn: 1, tn: 33}]\n"
    )
    results = analysed_yaml(tables + "labels: {site: {values: {a1: Leeds, b2: York}}}")
    assert "in Leeds and York" in report_text(results)


def test_a_rare_category_that_the_study_labels_is_not_taken_for_a_name(analysed_yaml):
    data = people(
        "ill,x,kind", {"1,pos,Adenoma": 20, "0,neg,Benign": 20, "1,neg,Kaposi sarcoma": 1}
    )
    study = (
        "participants:\n"
        "      {file: people.csv, reference: {column: ill, positive: 1}, "
        "tests: {x: {positive: pos}}, characteristics: [kind]}\n"
    )
    assert "Kaposi" not in report_text(analysed_yaml(study, people_csv=data))
    labelled = analysed_yaml(
        study + "labels: {kind: {values: {Kaposi sarcoma: Kaposi's sarcoma}}}", people_csv=data
    )
    assert "Kaposi's sarcoma" in report_text(labelled)
    assert not labelled.warnings


@pytest.mark.parametrize(
    ("condition", "heading"),
    [
        ("tuberculosis", "Tuberculosis No tuberculosis"),
        ("a fracture", "Fracture No fracture"),
        ("mTBI", "mTBI No mTBI"),
    ],
)
def test_the_condition_heads_its_own_columns(analysed_yaml, condition, heading):
    results = analysed_yaml(f"condition: {condition}\ntables: [{{tp: 9, fp: 2, fn: 3, tn: 40}}]")
    assert heading in report_text(results)


def test_a_bare_result_takes_the_name_of_its_column():
    assert Column("hiv_status").value_phrase("negative", "HIV status") == "HIV negative"


def test_a_label_that_a_populations_own_name_replaces_is_said_to_be_replaced(analysed_yaml):
    study = """populations: {a: {name: Leeds}, b: {}}
labels: {site: {values: {a: First, b: York, c: Hull}}}
participants:
  file: people.csv
  population: site
  reference: {column: ill, positive: 1}
  tests: {T: {positive: 1}}
"""
    rows = [f"{site},{ill},{ill}" for site in "ab" for ill in (0, 1) * 5]
    results = analysed_yaml(study, people_csv="\n".join(["site,ill,T", *rows]))
    assert [note.message for note in results.advice] == [
        'the labels of "a" have no effect, as the `name` under `populations` is printed instead',
        'the labels of "c" have no effect, as the report prints no such value',
    ]
