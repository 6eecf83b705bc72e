"""Labels change what the report prints, and never the keys of the results. The data are made up."""

import pytest
import yaml
from click.testing import CliRunner
from helpers import findings, people, report_text

import dxreport
from dxreport.cli import main
from dxreport.study.labels import Column

DATA = people(
    "tb,lam_ag,hiv_status,site,old",
    {
        f"{ill},{result},{hiv},{site},{result if hiv else 'neg'}": 4
        + 9 * ((result == "pos") == ill)
        + site
        for ill in (1, 0)
        for result in ("pos", "neg")
        for hiv in (0, 1)
        for site in (10, 2)
    },
)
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
REVIEW = "study,tp,fp,fn,tn,Cut_off\n" + "".join(
    f"Author{'abcdefgh'[n]} 201{n},{50 + 3 * n},{9 + n * n},{20 - 2 * n},{100 + 7 * n},{(1000, 50)[n % 2]}\n"
    for n in range(8)
)


@pytest.fixture
def analysed(analysed_yaml):
    return lambda more="": analysed_yaml(STUDY + more, people_csv=DATA)


def test_labels_reach_every_kind_of_column_and_leave_the_rows_as_they_were(analysed):
    labelled, text = analysed(LABELS), report_text(analysed(LABELS))
    assert labelled.rows() == analysed().rows()
    assert all(
        words in text
        for words in ("HIV status, n (%)", "for HIV negative", "in Gulu", "against Former kit")
    )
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
    assert printed.exit_code == 0 and lines in printed.output
    assert set(yaml.safe_load(lines)["labels"]) == {"hiv_status", "lam_ag"}
    assert analysed(lines).study.labels_to_paste == []


def test_a_label_that_fits_nothing_is_noted_with_its_place(analysed):
    first, second = map(
        str, analysed("labels:\n  hiv_statsu: HIV\n  site: {values: {3: Lira}}").advice
    )
    assert "study.yaml:11" in first and 'Did you mean "hiv_status"' in first
    assert "study.yaml:12" in second and '"3"' in second


def test_two_values_cannot_share_a_label(analysed):
    with pytest.raises(dxreport.StudyError, match='both be printed as "same"'):
        analysed("labels: {hiv_status: {values: {0: same, 1: same}}}")


def test_numbers_are_printed_in_order_while_their_pair_keeps_the_order_of_the_results(
    analysed_yaml,
):
    results = analysed_yaml(
        "tables: rows.csv\nanalysis: {pool: true, pool_by: [Cut_off]}", rows_csv=REVIEW
    )
    said = findings(results).lower()
    assert said.index("for cut off 50") < said.index("for cut off 1000")
    assert "1000 minus 50" in report_text(results)


def test_the_populations_of_a_table_of_counts_can_be_labelled(analysed_yaml):
    tables = "tables: [{population: a1, tp: 9, fp: 2, fn: 3, tn: 40}, {population: b2, tp: 7, fp: 5, fn: 1, tn: 33}]\n"
    assert "in Leeds and York" in report_text(
        analysed_yaml(tables + "labels: {site: {values: {a1: Leeds, b2: York}}}")
    )


def test_a_rare_category_that_the_study_labels_is_not_taken_for_a_name(analysed_yaml):
    data = people(
        "ill,x,kind", {"1,pos,Adenoma": 20, "0,neg,Benign": 20, "1,neg,Kaposi sarcoma": 1}
    )
    study = """participants:
      {file: people.csv, reference: {column: ill, positive: 1}, tests: {x: {positive: pos}}, characteristics: [kind]}
"""
    assert "Kaposi" not in report_text(analysed_yaml(study, people_csv=data))
    labelled = analysed_yaml(
        study + "labels: {kind: {values: {Kaposi sarcoma: Kaposi's sarcoma}}}", people_csv=data
    )
    assert "Kaposi's sarcoma" in report_text(labelled) and not labelled.warnings


@pytest.mark.parametrize(
    ("condition", "heading"),
    [
        ("tuberculosis", "Tuberculosis No tuberculosis"),
        ("a fracture", "Fracture No fracture"),
        ("mTBI", "mTBI No mTBI"),
    ],
)
def test_the_condition_heads_its_own_columns(analysed_yaml, condition, heading):
    assert heading in report_text(
        analysed_yaml(f"condition: {condition}\ntables: [{{tp: 9, fp: 2, fn: 3, tn: 40}}]")
    )


def test_a_bare_result_takes_the_name_of_its_column():
    assert Column("hiv_status").value_phrase("negative", "HIV status") == "HIV negative"
