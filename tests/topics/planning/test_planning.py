"""These tests plan the size of a sample.

Values from outside are in the cases `planned-for-power` and `planned-for-precision`.
"""

import numpy as np
import pytest
from click.testing import CliRunner
from helpers import cautions, report_text, rows

from dxreport import StudyError
from dxreport.commands.cli import main
from dxreport.stats import sample_size

TABLE = "tables: [{test: T, tp: 81, fp: 90, fn: 19, tn: 1044}]\n"


def run_plan(*options):
    """Run `dxreport plan` with these options, and return its outcome."""
    return CliRunner().invoke(main, ["plan", *options])


@pytest.mark.parametrize(
    ("expected", "at_least"), [(0.9, 0.8), (0.999, 0.99), (0.6, 0.5), (0.95, 0.3)]
)
def test_the_power_falls_short_just_below_the_number_and_never_above_it(expected, at_least):
    needed = sample_size.for_power(expected, at_least, 0.8, 0.95)
    powers = sample_size.power(np.arange(needed - 1, 6 * needed), expected, at_least, 0.95)
    assert powers[0] < 0.8
    assert powers[1:].min() >= 0.8


def test_the_number_in_all_is_the_larger_that_either_side_needs(analysed_yaml):
    plan = "sample_size: {sensitivity: 80%, specificity: 80%, margin: 7%, prevalence: 90%}"
    results = analysed_yaml(TABLE + plan)
    planned = {measure: row.estimate for measure, row in rows(results, "", "").items()}
    assert planned == {"planned_cases": 126, "planned_noncases": 126, "planned_n": 1255}
    assert "with the condition" in cautions(results)["below-planned-size"]
    words = (
        "126 without the condition and 1,255 in all. "
        "Over the whole study, the analysis had 100 participants with"
    )
    assert words in report_text(results)


def test_the_command_gives_the_numbers_and_the_sentence_of_the_report(analysed_yaml):
    outcome = run_plan("--sensitivity", "90%", "--at-least", "80%", "--prevalence", "1 in 10")
    assert outcome.exit_code == 0
    cases_line, total_line, _, sentence, *_ = outcome.stdout.splitlines()
    assert cases_line.split()[-1] == "113"
    assert total_line.split()[-1] == "1,130"

    plan = "sample_size: {sensitivity: 0.9, at_least: 0.8, prevalence: 0.1}"
    assert sentence in report_text(analysed_yaml(TABLE + plan))


def test_the_command_refuses_a_plan_with_no_aim():
    assert run_plan("--sensitivity", "90%").exit_code == 2


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("margin: 5%", "that is expected"),
        ("sensitivity: 80%, margin: 5%, at_least: 70%", "either"),
        ("sensitivity: 80%, margin: 5%, power: 90%", "goes with `at_least`"),
        ("sensitivity: 80%, margin: 60%", "half the width"),
        ("sensitivity: 80%, at_least: 85%", "must be above"),
        ("sensitivity: 80%, at_least: 79.99%", "too near"),
        ("sensitivity: 80%, at_least: 70%, power: 20%", "from 50%"),
    ],
)
def test_an_impossible_plan_is_an_error_with_its_line(analysed_yaml, keys, words):
    with pytest.raises(StudyError, match=f"study.yaml:2: .*{words}"):
        analysed_yaml(f"{TABLE}sample_size: {{{keys}}}")


def test_a_margin_that_passes_100_percent_is_said_to_understate_the_number():
    assert "understates" in run_plan("--sensitivity", "95%", "--margin", "10%").stdout
    assert "understates" not in run_plan("--sensitivity", "95%", "--margin", "5%").stdout
