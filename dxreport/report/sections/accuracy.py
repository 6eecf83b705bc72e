"""Sensitivity, specificity and what follows from them, or percent agreement with a comparator."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.core.table import estimates_in
from dxreport.analysis.results import Results
from dxreport.analysis.topics.indeterminate import Indeterminate
from dxreport.analysis.topics.scores import Scores
from dxreport.analysis.topics.verification import Verification
from dxreport.report import naming, tables
from dxreport.report.document import Cell, Paragraph, Table
from dxreport.report.figures import forest, icons, roc_space
from dxreport.report.numbers import join
from dxreport.report.prose import Exhibits, Piece, aside, introduce
from dxreport.report.section import SectionKind, Statement
from dxreport.report.sections import biases, main_table
from dxreport.report.style import worded
from dxreport.report.tables import by_table, estimable

RATIOS = ("lr_positive", "lr_negative", "odds_ratio", "youden", "auc")
FURTHER = "Further measures of accuracy."
FEWEST_ROWS = 3  # of a forest plot in the standard report
OF_A_TABLE = (
    "sensitivity",
    "specificity",
    "ppa",
    "npa",
    "ppv",
    "npv",
    "mrs",
    "kappa",
    "youden",
    "roc_auc",
    "lr",
)

BEGG = Citation(
    "Begg and Greenes",
    1983,
    "Begg CB, Greenes RA. Assessment of diagnostic tests when disease verification is subject to selection bias. "
    "Biometrics 1983;39:207–215.",
)
INCOMPLETE = Statement(
    80,
    "{People} with a missing value were left out only of the analyses that needed it.",
    also_for=OF_A_TABLE,
)


def takes_the_area(results: Results) -> bool:
    """Tell whether the one AUC of a study joins the table of accuracy, as it is too little for a table of its own."""
    report = results.study.report
    is_wanted = report.shows("accuracy", "accuracy") and report.shows("scores", "roc-areas")
    return is_wanted and len(results.topic(Scores).tables) == 1 and not results.plan.summarised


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
    shares = [*plan.words.sides, *(predictive if plan.of_accuracy else ("opa", "kappa"))]
    shares = [name for name in shares if name not in elsewhere]
    if not plan.of_accuracy:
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
    people = icons.expected(results)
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
    heads = tables.header(head, "Tested", *icons.OUTCOMES)
    caption = worded("Expected results for a round number of {people} tested.")
    return (
        [Table(caption, heads, tables.grouped_rows(rows), [note + icons.determinate_only(results)])]
        if rows
        else []
    )


def _of_many(results: Results, tests: list[str]) -> list[Table]:
    """Give these tests in every population, in the measures that the study asks for."""
    default = (
        main_table.ACCURACY_ALONE
        if results.plan.of_accuracy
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
    return by_table(results, caption, measures, tables=own) if own and results.plan.listed else []


def _in_summary(results: Results) -> list[Piece]:
    """Lay out a large study. A test that is pooled or has a median keeps its table of estimates for the appendix."""
    with_medians = main_table.tests_with_medians(results)
    described = [*with_medians, *main_table.pooled_tests(results)]
    exhibits: Exhibits = {
        "accuracy": _of_many(results, [test for test in results.tests if test not in described]),
        "medians": []
        if main_table.shows_medians(results)
        else main_table.medians(results, with_medians),
        "forest-plot": forest.figures(results),
        "roc-space": roc_space.overview(results),
    }
    found = introduce("The estimates from the separate tables are shown", exhibits)
    if not results.plan.listed:
        found.append(Paragraph(["The tables are too many to print, and are in results.csv."]))
    return found + aside(
        introduce("The separate estimates are listed", {"accuracy": _of_many(results, described)})
    )


def _in_full(results: Results) -> list[Piece]:
    plots, many = forest.figures(results), len(results.tables) >= FEWEST_ROWS
    exhibits: Exhibits = {"accuracy": _estimates(results), "forest-plot": plots if many else []}
    expected: Exhibits = {
        "icon-array": icons.figures(results),
        "expected-numbers": _per_people(results),
    }
    return [
        *introduce(f"Measures of {results.plan.words.subject} are given", exhibits),
        *aside(
            introduce(
                "The estimates are drawn side by side", {"forest-plot": [] if many else plots}
            )
        ),
        *aside(
            introduce("The results to expect in a round number of {people} are shown", expected)
        ),
    ]


def _pieces(results: Results) -> list[Piece]:
    if not results.tables:
        return []
    if (
        results.latent and results.plan.summarised
    ):  # the risks are by population, and the rest is by test
        elsewhere = main_table.shown_for_every_table(results)
        ratios = [name for name in ("sensitivity", "specificity", *RATIOS) if name not in elsewhere]
        return introduce(
            "Measures of accuracy are given", {"accuracy": by_table(results, FURTHER, ratios)}
        )
    return [
        *(_in_summary(results) if results.plan.summarised else _in_full(results)),
        *biases.pieces(results),
    ]


def _measures(results: Results) -> Iterator[Statement]:
    if results.tables and not results.plan.of_accuracy:
        text = (
            "Each test was cross-tabulated against the comparator. As that is no reference standard, we report "
            "positive, negative and overall percent agreement and Cohen's kappa."
        )
        yield Statement(100, text, also_for=OF_A_TABLE)
    elif (sides := estimable(["sensitivity", "specificity"], results.tables)) and not estimable(
        ["youden"], results.tables
    ):
        yield Statement(
            100, f"Against the reference standard, we estimated {join(sides)}.", also_for=OF_A_TABLE
        )
    elif sides:
        opening = "We" if results.latent else "Against the reference standard, we"
        opening += " estimated each test's sensitivity, specificity"
        youden = "and Youden's index (J, sensitivity + specificity − 1)."
        if not results.plan.summarised:
            yield Statement(
                100, f"{opening}, likelihood ratios {youden}", also_for=("lr_positive",)
            )
        yield Statement(100, f"{opening} {youden}", also_for=OF_A_TABLE)


def _sampling(results: Results) -> Iterator[Statement]:
    if any(table.origin == "rates" for table in results.tables):
        text = "Where only rates were published, the measures were derived from them and no counts were reconstructed."
        yield Statement(130, text, also_for=OF_A_TABLE)
    sampled_apart = [
        table
        for table in results.tables
        if table.design == "case-control" and table.estimate("youden")
    ]
    if any(table.cells for table in sampled_apart):
        text = (
            "In case-control samples, measures that depend on prevalence were found by Bayes' theorem at the stated "
            "prevalence."
        )
        yield Statement(140, text, also_for=("ppv", "npv", "mrs", "kappa"))
    if not all(table.cells for table in sampled_apart):
        text = "A case-control sample with no stated prevalence gave no estimates of measures that depend on it."
        yield Statement(141, text, also_for=OF_A_TABLE)


def _verification(results: Results) -> Iterator[Statement]:
    verification = results.topic(Verification)
    if any(staged.corrected for staged in verification.staged.values()):
        text = (
            "Where only some {participants} were verified, estimates were corrected on the assumption that "
            "verification depended on test results alone ({})."
        )
        yield Statement(150, text, (BEGG,), OF_A_TABLE)
    if verification.weighted_on:
        text = "The verified were weighted up to all those with the same results on the tests that decided verification."
        yield Statement(151, text, also_for=OF_A_TABLE)
    if any(estimates_in(unequal.corrected) for unequal in verification.unequal.values()):
        text = "Where the share verified differed by test result, corrected values were also found ({})."
        yield Statement(152, text, (BEGG,), ("unequal-verification",))


def _left_out(results: Results) -> Iterator[Statement]:
    handlings = results.topic(Indeterminate).tables.values()
    if handlings:
        yield Statement(
            60, "Indeterminate results were left out of the main estimates.", also_for=OF_A_TABLE
        )
    if any(each.scenarios for each in handlings):
        yield Statement(61, "They were then counted as positive, as negative and as errors.")
    if any(branch.inconclusive for table in results.tables for branch in table.branches.values()):
        text = "{People} with an inconclusive reference result were treated as unverified."
        yield Statement(70, text, also_for=OF_A_TABLE)
    if results.study.has_missing_values:
        yield INCOMPLETE


def _methods(results: Results) -> list[Statement]:
    return [*_measures(results), *_sampling(results), *_verification(results), *_left_out(results)]


SECTION = SectionKind(
    "accuracy", "Accuracy", _pieces, _methods, agreement_title="Agreement with the comparator"
)
