"""A key that can have no effect says so. The data are made up."""

import pandas as pd
import pytest
from click.testing import CliRunner
from helpers import warnings

import dxreport
from dxreport.commands.cli import main

TABLE = "tables: [{test: T, tp: 45, fp: 8, fn: 5, tn: 142}]\n"
PEOPLE = "id,ill,x,y,a,b\n" + "".join(
    f"{n // 2},{n % 3 % 2},{n % 7},{n % 5},{n % 2},{n // 3 % 2}\n" for n in range(40)
)
OPENING = "participants:\n  file: p.csv\n  ignore: [id]\n"
# The two blanks take more keys for the reference and for the test.
SCORE = (
    OPENING + "  reference: {column: ill, positive: 1%s}\n  tests: {x: {positive_if: '> 3'%s}}\n"
)
READINGS = OPENING + "  agreement: [{columns: [a, b], scale: %s}]\n"
REVIEW = "study,test,size,tp,fp,fn,tn\n" + "".join(
    f"S{n},{'AB'[n % 2]},{n},{30 + n},{n},{9 + n % 3},80\n" for n in range(20)
)
FILES = {
    "p_csv": PEOPLE,
    "r_csv": REVIEW,
    "t_csv": ",Disease +,Disease -\nTest +,45,8\nTest -,5,142\n",
}
TWO_STAGE = "populations: {All: {design: two-stage}}\n"
CASE_CONTROL = "populations: {All: {design: case-control}}\n"
# Each entry is a key, and a study in which that key can have no effect.
NO_EFFECT = [
    ("pool_by", "tables: r.csv\nanalysis: {pool: true, pool_by: [test]}"),
    ("pool_by", "tables: r.csv\nanalysis: {pool: true, pool_by: [size]}"),
    ("stard", "tables: r.csv\nanalysis: {pool: true}\nstard: {1: Title}"),
    ("category", "tables: {file: r.csv, columns: {category: size}}"),
    ("rename", "tables: {file: t.csv, rename: {a: b}}"),
    ("skip_incomplete", "tables: {file: t.csv, skip_incomplete: true}"),
    ("baseline", TABLE + "analysis: {baseline: All}"),
    ("prevalences", TABLE + "comparator: C\nanalysis: {prevalences: [5%]}"),
    ("false_negative_weight", TABLE + "comparator: C\nanalysis: {false_negative_weight: 0.8}"),
    ("thresholds", TABLE + CASE_CONTROL + "analysis: {thresholds: [5%]}"),
    ("rule_in", TABLE + CASE_CONTROL + "criteria: {rule_in: {ppv: 50%}}"),
    ("measures", TABLE + "report: {measures: [sensitivity, roc_auc]}"),
    ("omit", TABLE + "report: {omit: [funnel-plot]}"),
    ("unit", SCORE % (", unit: mm", "")),
    ("cutoffs", SCORE % ("", ", cutoffs: [2]") + TWO_STAGE),
    ("smooth", SCORE % ("", ", smooth: binormal") + "comparator: C"),
    ("at_specificity", SCORE % ("", ", at_specificity: [90%]") + TWO_STAGE),
    ("at_sensitivity", SCORE % ("", ", at_sensitivity: [90%]") + "comparator: C"),
    ("independent", SCORE % ("", "") + "independent: true"),
    ("ignore", SCORE.replace("[id]", "[id, x]") % ("", "")),
    (
        "interval",
        SCORE.replace("ignore: [id]", "id: id\n  repeats: cluster") % ("", "")
        + "analysis: {interval: wilson}",
    ),
    ("order", READINGS % "binary, order: [0, 1]"),
    ("positive", READINGS % "ordinal, positive: 1"),
    ("reference", READINGS % "binary" + "  reference: {column: ill, positive: 1}"),
    ("pool", READINGS % "binary" + "analysis: {pool: true}"),
    ("criteria", READINGS % "binary" + "criteria: {rule_in: {ppv: 50%}}"),
]


@pytest.mark.parametrize(("key", "study"), NO_EFFECT, ids=[key for key, _ in NO_EFFECT])
def test_a_key_with_no_effect_gets_advice_at_its_line(analysed_yaml, key, study):
    (advice,) = analysed_yaml(study, **FILES).advice
    assert f"`{key}`" in advice.message
    assert key in study.splitlines()[advice.place.line - 1]


def test_advice_is_printed_and_does_not_fail_a_strict_build(tmp_path):
    study = tmp_path / "study.yaml"
    study.write_text(
        TABLE + "analysis: {baseline: All}\nreport: {sections: [summary], text: {risk: Ours.}}"
    )
    done = CliRunner().invoke(
        main, ["build", str(study), "-o", tmp_path / "out", "--format=html", "--strict"]
    )
    assert done.exit_code == 0
    assert "study.yaml:2: note: `baseline` has no effect" in done.output
    assert "study.yaml:3: note: this text is not printed" in done.output
    checked = CliRunner().invoke(main, ["check", str(study), "--strict"])
    assert "`baseline` has no effect" in checked.output


def test_an_encoding_has_no_effect_on_a_workbook(tmp_path):
    pd.DataFrame([{"tp": 4, "fp": 3, "fn": 2, "tn": 1}]).to_excel(tmp_path / "t.xlsx", index=False)
    study = dxreport.load(tmp_path / "t.xlsx", encoding="cp1250")
    assert "`encoding` has no effect" in study.advice[0].message


@pytest.mark.parametrize(
    ("listed", "is_warned"),
    [
        ("indeterminate: '>= 1.3'", True),
        ("indeterminate: 1.5-3", True),
        ("indeterminate: 2 to 3", True),
        ("negative: '> 5'", True),
        ("positive: '> 5'", False),
        ("negative: '<0'", False),
        ("indeterminate: failed", False),
    ],
)
def test_a_rule_among_labels_is_warned_of_where_it_would_have_mattered(
    analysed_yaml, listed, is_warned
):
    results = analysed_yaml(SCORE % ("", f", {listed}"), **FILES)
    assert ("unused-setting" in warnings(results)) == is_warned


def test_breaks_keep_to_the_limit_on_subgroups(analysed_yaml):
    breaks = list(range(100))
    study = SCORE % ("", "") + f"  subgroups: {{y: {{breaks: {breaks}}}}}"
    with pytest.raises(dxreport.StudyError, match="limit of 100 subgroups"):
        analysed_yaml(study, **FILES)
