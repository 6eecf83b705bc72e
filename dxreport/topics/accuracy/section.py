"""Sensitivity, specificity and what follows from them, or percent agreement with a comparator."""

from dxreport.analysis.results import Results
from dxreport.report import naming, tables
from dxreport.report.document import Cell, Paragraph, Table
from dxreport.report.numbers import join
from dxreport.report.prose import Exhibits, Piece, for_appendix, introduce
from dxreport.report.section import PageOneFigure, SectionKind
from dxreport.report.style import worded
from dxreport.report.tables import by_table, estimable
from dxreport.topics.accuracy import forest_plot, icon_arrays, roc_plot
from dxreport.topics.accuracy.methods import statements
from dxreport.topics.indeterminate.tables import indeterminate_pieces
from dxreport.topics.order import MAIN_RESULT
from dxreport.topics.pooling.analysis.contrasts import leading_subgroups
from dxreport.topics.scores.analysis.scores import Scores
from dxreport.topics.summary import main_table
from dxreport.topics.verification.tables import verification_pieces

RATIOS = ("lr_positive", "lr_negative", "odds_ratio", "youden", "auc")
FURTHER = "Further measures of accuracy."
FEWEST_ROWS = 3  # of a forest plot in the standard report


def takes_the_area(results: Results) -> bool:
    """Tell whether the one AUC of a study joins the table of accuracy, as it is too little for a table of its own."""
    report = results.study.report
    is_wanted = report.shows("accuracy", "accuracy") and report.shows("scores", "roc-areas")
    return is_wanted and len(results.of(Scores).tables) == 1 and not results.plan.is_summarised


def _estimates(results: Results) -> list[Table]:
    """Give the measures that the study asks for, if page one could not give them for every table, and then the rest."""
    elsewhere, asked_for = main_table.shown_for_every_table(results), []
    if not elsewhere and results.study.report.shows("summary", main_table.MAIN_RESULTS):
        elsewhere = main_table.chosen_measures(results)
        asked_for = by_table(results, "The main measures, for every table.", elsewhere)
    return [*asked_for, *_other_estimates(results, elsewhere)]


def _other_estimates(results: Results, elsewhere: list[str]) -> list[Table]:
    plan = results.plan
    predictive = estimable(
        ("ppv", "npv"), [table for table in results.tables if table.estimate("youden")]
    )
    shares = [*plan.words.sides, *(predictive if plan.has_reference else ("opa", "kappa"))]
    shares = [name for name in shares if name not in elsewhere]
    if not plan.has_reference:
        return by_table(results, "Agreement with the comparator.", shares)
    areas = ["roc_auc", "binormal_auc"] if takes_the_area(results) else []
    ratios = [
        name for name in [*estimable(RATIOS, results.tables), *areas] if name not in elsewhere
    ]
    if len(shares) == 1:
        return by_table(results, FURTHER, [*shares, *ratios])
    names = {"sensitivity": "sensitivity", "specificity": "specificity", "ppv": "predictive values"}
    caption = (
        join(list(dict.fromkeys(names.get(name, names["ppv"]) for name in shares))).capitalize()
        + "."
    )
    of_ratios = (
        "Likelihood ratios and summary measures" if "lr_positive" in ratios else "Summary measures"
    )
    return [
        *by_table(results, caption, shares),
        *by_table(results, f"{of_ratios} of accuracy.", ratios),
    ]


def _per_people(results: Results) -> list[Table]:
    people = icon_arrays.expected(results)
    head, entries = naming.arranged(
        results, [table for table in results.tables if table.key in people]
    )
    rows = []
    for group, label, table in entries:
        base, _, counts = people[table.test, table.population]
        rows.append((group, [Cell(label), *tables.counts(base), *map(Cell, counts)]))
    note = worded(
        "These are expected numbers at each {population}'s prevalence, rounded, and not observed counts."
    )
    heads = tables.header(head, "Tested", *tables.OUTCOMES)
    caption = worded("Expected results for a round number of {people} tested.")
    return (
        [
            Table(
                caption,
                heads,
                tables.grouped_rows(rows),
                [note + icon_arrays.determinate_only(results)],
            )
        ]
        if rows
        else []
    )


def _of_many(results: Results, tests: list[str]) -> list[Table]:
    """Give these tests in every population, in the measures that the study asks for."""
    default = (
        main_table.ACCURACY_ALONE
        if results.plan.has_reference
        else [*results.plan.words.sides, "opa", "kappa"]
    )
    elsewhere = main_table.shown_for_every_table(results)
    measures = [
        name for name in main_table.chosen_measures(results) or default if name not in elsewhere
    ]
    own = [table for table in results.tables if table.test in tests]
    which = (
        f"in each {results.plan.words.population}"
        if len(results.populations) > 1
        else "of each test"
    )
    caption = f"{results.plan.words.subject.capitalize()} {which}."
    if len(own) < len(results.tables) and len(tests) == 1 and own:
        caption = f"{own[0].names.test}: {results.plan.words.subject} {which}."
    elif len(own) < len(results.tables):
        caption = (
            f"{results.plan.words.subject.capitalize()} {which}, for {len(tests):,} of the tests."
        )
    return (
        by_table(results, caption, measures, tables=own)
        if own and results.plan.lists_tables
        else []
    )


def _in_summary(results: Results) -> list[Piece]:
    """Lay out a large study. A test that is pooled or has a median keeps its table of estimates for the appendix."""
    with_medians = main_table.tests_with_medians(results)
    described = [*with_medians, *main_table.pooled_tests(results)]
    exhibits: Exhibits = {
        "accuracy": _of_many(results, [test for test in results.tests if test not in described]),
        "medians": []
        if main_table.shows_medians(results)
        else main_table.medians(results, with_medians),
        "forest-plot": forest_plot.figures(results),
        "roc-space": roc_plot.overview(results),
    }
    found = introduce("The estimates from the separate tables are shown", exhibits)
    if not results.plan.lists_tables:
        found.append(Paragraph(["The tables are too many to print, and are in results.csv."]))
    return found + for_appendix(
        introduce("The separate estimates are listed", {"accuracy": _of_many(results, described)})
    )


def _in_full(results: Results) -> list[Piece]:
    plots, many = forest_plot.figures(results), len(results.tables) >= FEWEST_ROWS
    exhibits: Exhibits = {"accuracy": _estimates(results), "forest-plot": plots if many else []}
    expected: Exhibits = {
        "icon-array": icon_arrays.figures(results),
        "expected-numbers": _per_people(results),
    }
    return [
        *introduce(f"Measures of {results.plan.words.subject} are given", exhibits),
        *for_appendix(
            introduce(
                "The estimates are drawn side by side", {"forest-plot": [] if many else plots}
            )
        ),
        *for_appendix(
            introduce("The results to expect in a round number of {people} are shown", expected)
        ),
    ]


def _pieces(results: Results) -> list[Piece]:
    if not results.tables:
        return []
    if (
        results.latent and results.plan.is_summarised
    ):  # the risks are by population, and the rest is by test
        elsewhere = main_table.shown_for_every_table(results)
        ratios = [name for name in ("sensitivity", "specificity", *RATIOS) if name not in elsewhere]
        return introduce(
            "Measures of accuracy are given", {"accuracy": by_table(results, FURTHER, ratios)}
        )
    return [
        *(_in_summary(results) if results.plan.is_summarised else _in_full(results)),
        *indeterminate_pieces(results),
        *verification_pieces(results),
    ]


def _leads_without_subgroups(results: Results) -> bool:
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
