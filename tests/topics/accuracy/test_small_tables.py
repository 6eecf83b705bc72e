"""Few people, empty cells and few populations never look more certain than they are."""

import pytest

import dxreport
from dxreport.topics.pooling.analysis.overall import Pooling


@pytest.fixture
def analysed(tmp_path):
    """Return a function that analyses these rows of counts, with any settings given."""

    def run(*rows, **analysis):
        path = tmp_path / "study.csv"
        path.write_text("\n".join(["test,population,tp,fp,fn,tn", *rows]), encoding="utf-8")
        return dxreport.analyse(dxreport.load(path, **analysis))

    return run


@pytest.mark.parametrize(
    ("counts", "code"),
    [
        ("10,40,30,20", "worse-than-chance"),
        ("0,5,0,45", "empty-group"),
        ("12,10,8,90", "few-cases"),
        ("60,1,9,90", "interval-shortfall"),
    ],
)
def test_a_caution_appears_only_where_it_applies(analysed, counts, code):
    assert code in {caution.code for caution in analysed(f"A,All,{counts}").cautions}
    assert code not in {caution.code for caution in analysed("A,All,80,20,20,180").cautions}


def test_adding_a_table_moves_no_other(analysed):
    alone = analysed("A,All,18,3,2,30").tables[0]
    (beside,) = analysed("B,All,15,6,5,27", "A,All,18,3,2,30").by_test["A"]
    assert alone.values == beside.values


def test_pooling_takes_four_populations(analysed):
    rows = [f"A,site {index},40,10,10,90" for index in range(4)]
    assert analysed(*rows[:3], pool=True).of(Pooling).pools["A"].summary is None
    results = analysed(*rows, pool=True)
    assert results.of(Pooling).pools["A"].summary.values["sensitivity"].value == pytest.approx(0.8)
    assert "pooling-simplified" in {caution.code for caution in results.cautions}


def test_a_table_with_no_cases_does_not_make_a_difference_in_mrs_look_certain(analysed):
    results = analysed("A,Big,45,8,15,132", "A,Small,0,0,0,5")
    difference = results.comparisons[0].values["mrs_difference"]
    assert difference.lower < 0 < difference.value
    assert difference.p_value is None


def test_no_criterion_is_met_without_non_cases(analysed):
    results = analysed("A,All,46,0,9,0", criteria={"rule_in": {"ppv": 0.7}})
    assert results.values(results.tables[0])["rule_in"].reason == "there were no non-cases"


def test_a_few_cases_who_all_agree_do_not_make_a_paired_ratio_look_certain(analysed_yaml):
    results = analysed_yaml("""paired:
      - tests: [a, b]
        cases: {both: 8, first_only: 0, second_only: 0, neither: 0}
        noncases: {both: 100, first_only: 100, second_only: 400, neither: 9400}""")
    ratio = results.comparisons[0].values["mrs_ratio"]
    assert ratio.lower < 0.9
    assert ratio.upper > 1.1
