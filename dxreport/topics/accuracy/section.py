"""This module makes the section on sensitivity, specificity and what follows from them.

In a study with only a comparator, the section gives percent agreement instead. It repeats no
measure that the table on page one gives for every test and population.
"""

from dxreport.analysis.results import Results
from dxreport.report.document import Paragraph, Table
from dxreport.report.numbers import join
from dxreport.report.prose import Exhibits, Piece, for_appendix, introduce
from dxreport.report.section import PageOneFigure, SectionKind
from dxreport.report.tables import estimable_measures, tabulate_by_test_and_population
from dxreport.topics.accuracy import forest_plot, icon_arrays, roc_plot
from dxreport.topics.accuracy.expected_numbers import expected_numbers_table
from dxreport.topics.accuracy.methods import statements
from dxreport.topics.indeterminate.tables import indeterminate_pieces
from dxreport.topics.order import MAIN_RESULT
from dxreport.topics.pooling.analysis.contrasts import leading_subgroups
from dxreport.topics.scores.analysis.scores import Scores
from dxreport.topics.summary import main_table
from dxreport.topics.verification.tables import verification_pieces

RATIOS_AND_INDICES = ("lr_positive", "lr_negative", "odds_ratio", "youden", "auc")
FURTHER_MEASURES_CAPTION = "Further measures of accuracy."

# With fewer tables than this, the forest plot of a report in full goes to the appendix.
FEWEST_FOR_FOREST_PLOT = 3


def is_roc_area_in_accuracy_table(results: Results) -> bool:
    """Tell whether the area under a study's only ROC curve joins the table of accuracy.

    One area is too little for a table of its own in the section on scores.
    """
    report = results.study.report
    shows_both = report.shows("accuracy", "accuracy") and report.shows("scores", "roc-areas")
    has_one_curve = len(results.of(Scores).tables) == 1
    return shows_both and has_one_curve and not results.plan.is_summarised


# A report in full


def _caption_of_proportions(measures: list[str]) -> str:
    """Return a caption that names these measures, with the PPV and NPV as "predictive values"."""
    names: list[str] = [name for name in ("sensitivity", "specificity") if name in measures]
    if "ppv" in measures or "npv" in measures:
        names.append("predictive values")
    return join(names).capitalize() + "."


def _remaining_estimates(results: Results, already_shown: list[str]) -> list[Table]:
    """Return the tables of the standard measures, less those that are already shown."""
    sides = results.plan.words.sides
    if not results.plan.has_reference:
        agreement = [name for name in (*sides, "opa", "kappa") if name not in already_shown]
        return tabulate_by_test_and_population(results, "Agreement with the comparator.", agreement)

    with_both_sides = [table for table in results.tables if table.estimate("youden")]
    predictive_values = estimable_measures(("ppv", "npv"), with_both_sides)
    proportions = [name for name in (*sides, *predictive_values) if name not in already_shown]

    ratios = estimable_measures(RATIOS_AND_INDICES, results.tables)
    if is_roc_area_in_accuracy_table(results):
        ratios += ["roc_auc", "binormal_auc"]
    ratios = [name for name in ratios if name not in already_shown]

    if len(proportions) == 1:  # One column is too little for a table of its own.
        return tabulate_by_test_and_population(
            results, FURTHER_MEASURES_CAPTION, [*proportions, *ratios]
        )
    if "lr_positive" in ratios:
        caption_of_ratios = "Likelihood ratios and summary measures of accuracy."
    else:
        caption_of_ratios = "Summary measures of accuracy."
    return [
        *tabulate_by_test_and_population(
            results, _caption_of_proportions(proportions), proportions
        ),
        *tabulate_by_test_and_population(results, caption_of_ratios, ratios),
    ]


def _tables_of_estimates(results: Results) -> list[Table]:
    """Return the tables of the estimates that page one does not give for every table.

    If page one had to leave out some rows, the measures that the study file asks for come first.
    """
    on_page_one = main_table.shown_for_every_table(results)
    if on_page_one or not results.study.report.shows("summary", main_table.MAIN_RESULTS):
        return _remaining_estimates(results, on_page_one)
    requested = main_table.requested_measures(results)
    return [
        *tabulate_by_test_and_population(results, "The main measures, for every table.", requested),
        *_remaining_estimates(results, requested),
    ]


def _pieces_in_full(results: Results) -> list[Piece]:
    """Return the estimates, forest plot and expected numbers of a report that is not summarised."""
    forest_plots = forest_plot.figures(results)
    estimates = _tables_of_estimates(results)
    opening = f"Measures of {results.plan.words.subject} are given"
    if len(results.tables) >= FEWEST_FOR_FOREST_PLOT:
        pieces = introduce(opening, {"accuracy": estimates, "forest-plot": forest_plots})
    else:
        pieces = introduce(opening, {"accuracy": estimates})
        plotted = introduce("The estimates are drawn side by side", {"forest-plot": forest_plots})
        pieces += for_appendix(plotted)

    exhibits: Exhibits = {
        "icon-array": icon_arrays.figures(results),
        "expected-numbers": expected_numbers_table(results),
    }
    expected = introduce("The results to expect in a round number of {people} are shown", exhibits)
    return pieces + for_appendix(expected)


# A summarised report


def _table_of_tests(results: Results, tests: list[str]) -> list[Table]:
    """Return a table of these tests in every population, in the measures that the study asks for.

    There is none if no tests are given, or if the study has too many tables to list.
    """
    tables = [table for table in results.tables if table.test in tests]
    if not tables or not results.plan.lists_tables:
        return []

    words = results.plan.words
    measures = main_table.requested_measures(results)
    if not measures and results.plan.has_reference:
        measures = list(main_table.SIDES_AND_LIKELIHOOD_RATIOS)
    elif not measures:
        measures = [*words.sides, "opa", "kappa"]
    on_page_one = main_table.shown_for_every_table(results)
    measures = [name for name in measures if name not in on_page_one]

    scope = f"in each {words.population}" if len(results.populations) > 1 else "of each test"
    if len(tables) == len(results.tables):
        caption = f"{words.subject.capitalize()} {scope}."
    elif len(tests) == 1:
        caption = f"{tables[0].names.test}: {words.subject} {scope}."
    else:
        caption = f"{words.subject.capitalize()} {scope}, for {len(tests):,} of the tests."
    return tabulate_by_test_and_population(results, caption, measures, tables=tables)


def _summarised_pieces(results: Results) -> list[Piece]:
    """Return the estimates and figures of a large study.

    The separate estimates of a test that is pooled, or that has a median, go to the appendix.
    """
    tests_with_medians = main_table.tests_with_medians(results)
    summarised_tests = [*tests_with_medians, *main_table.pooled_tests(results)]
    other_tests = [test for test in results.tests if test not in summarised_tests]

    medians = []
    if not main_table.shows_medians(results):
        medians = main_table.table_of_medians(results, tests_with_medians)
    exhibits: Exhibits = {
        "accuracy": _table_of_tests(results, other_tests),
        "medians": medians,
        "forest-plot": forest_plot.figures(results),
        "roc-space": roc_plot.figures(results),
    }
    pieces = introduce("The estimates from the separate tables are shown", exhibits)
    if not results.plan.lists_tables:
        pieces.append(Paragraph(["The tables are too many to print, and are in results.csv."]))

    separate_estimates = _table_of_tests(results, summarised_tests)
    listed = introduce("The separate estimates are listed", {"accuracy": separate_estimates})
    return pieces + for_appendix(listed)


def _summarised_latent_pieces(results: Results) -> list[Piece]:
    """Return the accuracy of each test under the latent-class model of a large study.

    Only the risks differ by population, and they are left to the section on risk.
    """
    on_page_one = main_table.shown_for_every_table(results)
    candidates = ("sensitivity", "specificity", *RATIOS_AND_INDICES)
    measures = [name for name in candidates if name not in on_page_one]
    estimates = tabulate_by_test_and_population(results, FURTHER_MEASURES_CAPTION, measures)
    return introduce("Measures of accuracy are given", {"accuracy": estimates})


# The section


def _pieces(results: Results) -> list[Piece]:
    """Return the estimates, and then the effects of indeterminate results and of verification."""
    if not results.tables:
        return []
    if not results.plan.is_summarised:
        estimates = _pieces_in_full(results)
    elif results.latent:
        return _summarised_latent_pieces(results)
    else:
        estimates = _summarised_pieces(results)
    return [*estimates, *indeterminate_pieces(results), *verification_pieces(results)]


def _leads_without_subgroups(results: Results) -> bool:
    """Tell whether the main result is anything other than accuracy pooled by subgroup."""
    return not leading_subgroups(results)


SECTION = SectionKind(
    title="Accuracy",
    pieces=_pieces,
    methods=statements,
    title_with_comparator="Agreement with the comparator",
    page_one_figures={
        "forest-plot": PageOneFigure(MAIN_RESULT),
        "roc-space": PageOneFigure(MAIN_RESULT, _leads_without_subgroups),
    },
)
