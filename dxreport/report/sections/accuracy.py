"""Sensitivity, specificity and what follows from them, or percent agreement with a comparator."""

from collections.abc import Iterator, Sequence

from dxreport.analysis.core.sentences import Citation, said
from dxreport.analysis.core.table import estimates_in
from dxreport.analysis.results import Results
from dxreport.analysis.topics import accuracy
from dxreport.analysis.topics.indeterminate import Indeterminate
from dxreport.analysis.topics.verification import Verification
from dxreport.report import naming, tables
from dxreport.report.document import Cell, Paragraph, Table
from dxreport.report.figures import forest, icons, roc_space
from dxreport.report.numbers import join
from dxreport.report.prose import Exhibit, Piece, aside, introduce, paragraph, present
from dxreport.report.section import SectionKind, Statement
from dxreport.report.sections import biases, summary
from dxreport.report.style import worded
from dxreport.report.tables import Line, by_table, estimable, estimates

AGREEMENT = "The comparator may itself be wrong, so these figures measure agreement and not accuracy."
RATIOS = ("lr_positive", "lr_negative", "odds_ratio", "youden", "auc")
FEWEST_ROWS = 3  # of a forest plot in the standard report
OF_A_TABLE = ("sensitivity", "specificity", "ppa", "npa", "ppv", "npv", "mrs", "kappa", "youden", "roc_auc", "lr")

BEGG = Citation(
    "Begg and Greenes",
    1983,
    "Begg CB, Greenes RA. Assessment of diagnostic tests when disease verification is subject to selection bias. "
    "Biometrics 1983;39:207–215.",
)
INCOMPLETE = Statement(
    180, "{People} with a missing value were left out only of the analyses that needed it.", also_for=OF_A_TABLE
)


def _estimates(results: Results) -> list[Table]:
    """Whatever the main table does not have."""
    plan, elsewhere = results.plan, summary.main_measures(results) if summary.has_every_table(results) else []
    predictive = estimable(("ppv", "npv"), [table for table in results.tables if table.estimate("youden")])
    shares = [*plan.words.sides, *(predictive if plan.of_accuracy else ("opa", "kappa"))]
    shares = [name for name in shares if name not in elsewhere]
    if not plan.of_accuracy:
        return by_table(results, "Agreement with the comparator.", shares)
    ratios = [name for name in estimable(RATIOS, results.tables) if name not in elsewhere]
    if len(shares) == 1:
        return by_table(results, "Further measures of accuracy.", [*shares, *ratios])
    names = {"sensitivity": "sensitivity", "specificity": "specificity", "ppv": "predictive values"}
    caption = join(list(dict.fromkeys(names.get(name, names["ppv"]) for name in shares))).capitalize() + "."
    of_ratios = "Likelihood ratios and summary measures" if "lr_positive" in ratios else "Summary measures"
    if results.latent:
        lines = [Line([table.names.test], table.values) for table in accuracy.with_own_accuracy(results)]
        return [
            *by_table(results, caption, shares),
            *estimates(results, f"{of_ratios} of accuracy.", ["Test"], ratios, lines),
        ]
    return [*by_table(results, caption, shares), *by_table(results, f"{of_ratios} of accuracy.", ratios)]


def _per_people(results: Results) -> list[Table]:
    people = icons.expected(results)
    head, entries = naming.arranged(results, [table for table in results.tables if table.key in people])
    rows = []
    for group, label, table in entries:
        base, _, counts = people[table.test, table.population]
        rows.append((group, [Cell(label), *tables.counts(base), *map(Cell, counts)]))
    note = worded("These are expected numbers at each {population}'s prevalence, rounded, and not observed counts.")
    heads = tables.header(head, "Tested", *icons.OUTCOMES)
    caption = worded("Expected results for a round number of {people} tested.")
    return [Table(caption, heads, tables.grouped_rows(rows), [note + icons.determinate_only(results)])] if rows else []


def _in_numbers(results: Results) -> list[Piece]:
    result, expected = [], icons.expected(results)
    for table in naming.featured(results, [table for table in results.tables if table.key in expected]):
        base, _, (found, missed, false, _) = expected[table.key]
        text = (
            "Among {base} {people} tested, {test} would be expected to find {found}, miss {missed} and raise {false}."
        )
        found, false = (
            f"{'no' if n == '0' else n} {word}{'' if n in ('1', '<1') else 's'}"
            for n, word in ((found, "case"), (false, "false alarm"))
        )
        missed = "none" if missed == "0" else missed
        result = said(text, test=table.phrase, base=base, found=found, missed=missed, false=false)
    return [
        *present(result, {"icon-array": icons.figures(results)}),
        *aside(present(result, {"expected-numbers": _per_people(results)})),
    ]


def _in_summary(results: Results) -> list[Piece]:
    result = [each.sentence for each in accuracy.spread(results) if each.sentence.code == "spread-accuracy"]
    exhibits: dict[str, Sequence[Exhibit]] = {
        "forest-plot": forest.figures(results),
        "medians": [summary.medians(results)] if results.pooled_primary else [],
        "roc-space": roc_space.overview(results),
    }
    found = present(result, exhibits)
    if not results.plan.listed:
        found.append(Paragraph(["The tables are too many to print, and are in results.csv."]))
    return found


def _in_full(results: Results) -> list[Piece]:
    result = []
    for table in naming.featured(results, results.tables):
        result += accuracy.sides_of(results, table)
        result += accuracy.likelihood_ratios(table) if results.plan.of_accuracy else accuracy.overall_agreement(table)
        result += accuracy.others(results, table) if results.plan.one_standard else []
    result += [] if results.plan.of_accuracy else said(AGREEMENT)
    plots, many = forest.figures(results), len(results.tables) >= FEWEST_ROWS
    exhibits: dict[str, Sequence[Exhibit]] = {"accuracy": _estimates(results), "forest-plot": plots if many else []}
    return [
        *(present(result, exhibits) or [paragraph(result)]),
        *aside(introduce("The estimates are drawn side by side", {"forest-plot": [] if many else plots})),
    ]


def _pieces(results: Results) -> list[Piece]:
    if not results.tables:
        return []
    if results.plan.summarised:
        return [*_in_summary(results), *biases.pieces(results)]
    return [*_in_full(results), *biases.pieces(results), *_in_numbers(results)]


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
        yield Statement(100, f"Against the reference standard, we estimated {join(sides)}.", also_for=OF_A_TABLE)
    elif sides:
        opening = "We" if results.latent else "Against the reference standard, we"
        opening += " estimated each test's sensitivity, specificity"
        youden = "and Youden's index (J, sensitivity + specificity − 1)."
        if not results.plan.summarised:
            yield Statement(100, f"{opening}, likelihood ratios {youden}", also_for=("lr_positive",))
        yield Statement(100, f"{opening} {youden}", also_for=OF_A_TABLE)


def _sampling(results: Results) -> Iterator[Statement]:
    if any(table.origin == "rates" for table in results.tables):
        text = "Where only rates were published, the measures were derived from them and no counts were reconstructed."
        yield Statement(130, text, also_for=OF_A_TABLE)
    sampled_apart = [table for table in results.tables if table.design == "case-control" and table.estimate("youden")]
    if any(table.cells for table in sampled_apart):
        text = (
            "In case-control samples, measures that depend on prevalence were found by Bayes' theorem at the stated "
            "prevalence."
        )
        yield Statement(140, text, also_for=("ppv", "npv", "mrs", "kappa"))
    if not all(table.cells for table in sampled_apart):
        text = "In case-control samples with no stated prevalence, measures that depend on it were not estimated."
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
        text = (
            "The verified were weighted up to all those with the same results on the tests that decided verification."
        )
        yield Statement(151, text, also_for=OF_A_TABLE)
    if any(estimates_in(unequal.corrected) for unequal in verification.unequal.values()):
        text = "Where the share verified differed by test result, corrected values were also found ({})."
        yield Statement(152, text, (BEGG,), ("unequal-verification",))


def _left_out(results: Results) -> Iterator[Statement]:
    handlings = results.topic(Indeterminate).tables.values()
    if handlings:
        yield Statement(160, "Indeterminate results were left out of the main estimates.", also_for=OF_A_TABLE)
    if any(each.scenarios for each in handlings):
        yield Statement(161, "They were then counted as positive, as negative and as errors.")
    if any(branch.inconclusive for table in results.tables for branch in table.branches.values()):
        text = "{People} with an inconclusive reference result were treated as unverified."
        yield Statement(170, text, also_for=OF_A_TABLE)
    if results.study.has_missing_values:
        yield INCOMPLETE


def _methods(results: Results) -> list[Statement]:
    return [*_measures(results), *_sampling(results), *_verification(results), *_left_out(results)]


SECTION = SectionKind("accuracy", "Accuracy", _pieces, _methods, agreement_title="Agreement with the comparator")
