"""Sensitivity, specificity and what follows from them, or percent agreement with a comparator."""

from collections.abc import Iterator
from dataclasses import replace

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.core.table import estimate_in, estimates_in
from dxreport.analysis.results import Results
from dxreport.analysis.run import MEASURES
from dxreport.analysis.topics.indeterminate import Indeterminate
from dxreport.analysis.topics.verification import Verification
from dxreport.report import naming, tables
from dxreport.report.document import Block, Cell, Figure, Paragraph, Table
from dxreport.report.figures import forest, icons, roc_space
from dxreport.report.numbers import join, number
from dxreport.report.prose import present
from dxreport.report.section import SectionKind, Statement
from dxreport.report.tables import Line, by_table, estimable, estimates

FRACTIONS = "Observed proportions have their numerator and denominator in brackets."
SCENARIOS = {
    "as-positive": "Counted as positive",
    "as-negative": "Counted as negative",
    "worst-case": "Counted as errors (worst case)",
}
DEFINITIONS = (
    "Sensitivity is the share of people with the condition who test positive, and specificity the share of those "
    "without it who test negative"
)
AGREEMENT = "The comparator is another test and may itself be wrong, so these figures measure agreement, not accuracy"
OF_A_TABLE = ("sensitivity", "specificity", "ppa", "npa", "ppv", "npv", "mrs", "kappa", "youden", "roc_auc", "lr")

BEGG = Citation(
    "Begg and Greenes",
    1983,
    "Begg CB, Greenes RA. Assessment of diagnostic tests when disease verification is subject to selection bias. "
    "Biometrics 1983;39:207–215.",
)
INCOMPLETE = Statement(
    180, "People with a missing value were left out only of the analyses that needed it.", also_for=OF_A_TABLE
)


def _proportions(results: Results) -> list[Table]:
    note = FRACTIONS if any(table.fractions for table in results.tables) else ""
    if not results.plan.of_accuracy:
        return by_table(results, "Agreement with the comparator.", ("ppa", "npa", "opa", "kappa"), note, fractions=True)
    shares = ["sensitivity", "specificity", *estimable(("ppv", "npv"), results.tables)]
    caption = "Sensitivity, specificity and predictive values." if len(shares) > 2 else "Sensitivity and specificity."
    return by_table(results, caption, shares, note, fractions=True)


def _ratios(results: Results) -> list[Table]:
    measures = tables.estimable(("lr_positive", "lr_negative", "odds_ratio", "youden", "auc"), results.tables)
    return by_table(results, "Likelihood ratios and summary measures of accuracy.", measures)


def _indeterminate(results: Results) -> list[Table]:
    lines, measures = [], (*results.plan.words.sides, "yield")
    for table in results.tables:
        handlings = results.topic(Indeterminate).tables.get(table.key)
        if handlings and handlings.scenarios:
            group, main = naming.heading(results, table), results.values(table)
            main |= {name: replace(value, note="") for name in measures if (value := estimate_in(main, name))}
            lines.append(Line(["Left out (main estimate)"], main, group))
            lines += [Line([label], handlings.scenarios[level], group) for level, label in SCENARIOS.items()]
    caption = "Effect of the handling of indeterminate results."
    note = "Yield is the share of the people sampled who had a determinate result."
    return estimates(results, caption, ["Indeterminate results"], measures, lines, note)


def _two_stage(results: Results) -> list[Table]:
    sides, staged = list(results.plan.words.sides), results.topic(Verification).staged
    head, entries = naming.arranged(results, [table for table in results.tables if table.key in staged])
    notes, rows = tables.Notes(results), []
    for group, label, table in entries[: tables.MOST_LINES]:
        cells = [
            notes.cell(name, values[name]) for values in (table.values, staged[table.key].uncorrected) for name in sides
        ]
        rows.append((group, [Cell(label), *cells]))
    spanners = [Cell(""), Cell("Corrected", span=2), Cell("Uncorrected: the verified only", span=2)]
    heads = [spanners, *tables.header(head, *(MEASURES[name].short for name in sides * 2))]
    caption = "Estimates with and without correction for partial verification."
    remarks = [*notes.general(), tables.cut_short(len(entries))]
    return [notes.table(caption, heads, tables.grouped_rows(rows), remarks)] if rows else []


def _unequal_verification(results: Results) -> list[Table]:
    lines = []
    for table in results.tables:
        if unequal := results.topic(Verification).unequal.get(table.key):
            group = naming.heading(results, table)
            positives, negatives = (number("positivity", share) for share in unequal.shares[1:])
            counted = Cell("As counted", f"{positives} of positives and {negatives} of negatives verified")
            basis = join([test_phrase(results.study, test) for test in unequal.verified_on])
            corrected = Cell("Corrected", f"if verification depended on {basis} alone")
            lines += [Line([counted], table.values, group), Line([corrected], unequal.corrected, group)]
    return estimates(results, "Effect of unequal verification.", ["Estimate"], list(results.plan.words.sides), lines)


def _per_people(results: Results) -> list[Table]:
    people = icons.expected(results)
    head, entries = naming.arranged(results, [table for table in results.tables if table.cells])
    rows = []
    for group, label, table in entries:
        base, _, counts = people[table.test, table.population]
        rows.append((group, [Cell(label), *tables.counts(base), *map(Cell, counts)]))
    note = "These are expected numbers at each population's prevalence, rounded to whole people, not observed counts."
    heads = tables.header(head, "People tested", *icons.OUTCOMES)
    caption = "Expected results for a round number of people tested."
    return [Table(caption, heads, tables.grouped_rows(rows), [note + icons.determinate_only(results)])] if rows else []


def _in_summary(results: Results, lead: str) -> list[Block]:
    rest = (
        "The other measures of each table are" if results.plan.listed else "The tables are too many to print, and are"
    )
    projected = ", with the projections to other prevalences" if results.study.analysis.prevalences else ""
    pointer = Paragraph([f"{rest} in results.csv{projected}."])
    return [*present(lead, [*forest.figures(results), *roc_space.overview(results)]), pointer]


def _blocks(results: Results) -> list[Block]:
    if not results.tables:
        return []
    lead = DEFINITIONS if results.plan.of_accuracy else AGREEMENT
    if results.plan.summarised:
        found = _in_summary(results, lead)
    else:
        found = present(lead, [*_proportions(results), *forest.figures(results)])
        found += present(
            "A likelihood ratio multiplies the odds of the condition: LR+ after a positive result, LR− after a "
            "negative",
            _ratios(results),
        )
    found += present(
        "Indeterminate results are left out, and the alternatives show how much that matters", _indeterminate(results)
    )
    found += present(
        "Only some results were verified, so estimates from the verified alone can be biased", _two_stage(results)
    )
    found += present(
        "The share who had the reference standard differed by test result, which biases the estimates as counted",
        _unequal_verification(results),
    )
    if not results.plan.summarised:
        people: list[Table | Figure] = [*_per_people(results), *icons.figures(results)]
        found += present("The same results can be read as numbers of people", people)
    return found


def _measures(results: Results) -> Iterator[Statement]:
    if results.tables and not results.plan.of_accuracy:
        text = (
            "Each test was cross-tabulated against the comparator. As that is no reference standard, we report "
            "positive, negative and overall percent agreement and Cohen's kappa."
        )
        yield Statement(100, text, also_for=OF_A_TABLE)
    elif estimable(["sensitivity", "specificity"], results.tables):
        opening = "Against the reference standard, we estimated each test's sensitivity, specificity"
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
            "Where only some participants were verified, estimates were corrected on the assumption that verification "
            "depended on test results alone ({})."
        )
        yield Statement(150, text, (BEGG,), OF_A_TABLE)
    if verification.weighted_on:
        text = (
            "The verified were weighted up to everyone who had the same results on the tests that decided verification."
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
        text = "People with an inconclusive reference result were treated as unverified."
        yield Statement(170, text, also_for=OF_A_TABLE)
    if results.study.has_missing_values:
        yield INCOMPLETE


def _methods(results: Results) -> list[Statement]:
    return [*_measures(results), *_sampling(results), *_verification(results), *_left_out(results)]


SECTION = SectionKind("accuracy", "Accuracy", _blocks, _methods, agreement_title="Agreement with the comparator")
