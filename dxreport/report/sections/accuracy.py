"""Sensitivity, specificity and what follows from them, or percent agreement with a comparator."""

from dataclasses import replace

from dxreport.analysis.measures import MEASURES
from dxreport.analysis.results import Results, Values
from dxreport.analysis.tables import test_phrase
from dxreport.report import naming
from dxreport.report.document import Block, Cell, Paragraph, Table
from dxreport.report.figures import forest, icons, roc_space
from dxreport.report.numbers import join, number
from dxreport.report.sections import tables
from dxreport.report.sections.prose import present
from dxreport.report.sections.tables import Line, by_table, estimates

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


def _proportions(results: Results) -> list[Table]:
    note = FRACTIONS * any(table.fractions for table in results.tables)
    if results.study.comparator:
        return by_table(results, "Agreement with the comparator.", ("ppa", "npa", "opa", "kappa"), note, fractions=True)
    shares = ["sensitivity", "specificity", *tables.estimable(("ppv", "npv"), results.tables)]
    caption = "Sensitivity, specificity and predictive values." if len(shares) > 2 else "Sensitivity and specificity."
    return by_table(results, caption, shares, note, fractions=True)


def _ratios(results: Results) -> list[Table]:
    measures = tables.estimable(("lr_positive", "lr_negative", "odds_ratio", "youden", "auc"), results.tables)
    return by_table(results, "Likelihood ratios and summary measures of accuracy.", measures)


def _indeterminate(results: Results) -> list[Table]:
    lines = []
    for table in results.tables:
        if "as-positive" in table.levels:
            group = naming.heading(results, table)
            main: Values = {
                name: replace(v, note="") for name in (*naming.sides(results), "yield") if (v := table.estimate(name))
            }
            lines.append(Line(["Left out (main estimate)"], table.values | main, group))
            lines += [Line([label], table.levels[name], group) for name, label in SCENARIOS.items()]
    caption = "Effect of the handling of indeterminate results."
    note = "Yield is the share of the people sampled who had a determinate result."
    return estimates(results, caption, ["Indeterminate results"], (*naming.sides(results), "yield"), lines, note)


def _verification(results: Results) -> list[Table]:
    sides = naming.sides(results)
    head, entries = naming.arranged(results, [table for table in results.tables if "uncorrected" in table.levels])
    notes = tables.Notes(results)
    rows = [
        (group, [Cell(label), *(notes.cell(n, v[n]) for v in (t.values, t.levels["uncorrected"]) for n in sides)])
        for group, label, t in entries[: tables.MOST_LINES]
    ]
    spanners = [Cell(""), Cell("Corrected", span=2), Cell("Uncorrected: the verified only", span=2)]
    heads = [spanners, *tables.header(head, *(MEASURES[name].short for name in sides * 2))]
    caption = "Estimates with and without correction for partial verification."
    remarks = notes.general() + tables.cut_short(len(entries))
    return [Table(caption, heads, tables.grouped_rows(rows), remarks, footnotes=notes.footnotes)] if rows else []


def _unequal_verification(results: Results) -> list[Table]:
    lines = []
    for table in results.tables:
        if table.verified_unequally:
            group, (_, positives, negatives) = naming.heading(results, table), table.verified_unequally
            shares = (
                f"{number('positivity', positives)} of positives and {number('positivity', negatives)} of negatives"
            )
            lines.append(Line([Cell("As counted", f"{shares} verified")], table.values, group))
            basis = join([test_phrase(results.study, test) for test in table.verified_on])
            corrected = Cell("Corrected", f"if verification depended on {basis} alone")
            lines.append(Line([corrected], table.levels["verification-corrected"], group))
    return estimates(results, "Effect of unequal verification.", ["Estimate"], naming.sides(results), lines)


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


def blocks(results: Results) -> list[Block]:
    if not results.tables:
        return []
    lead = AGREEMENT if results.study.comparator else DEFINITIONS
    if results.large:
        found = present(lead, [*forest.figures(results), *roc_space.overview(results)])
        rest = "The other measures of each table are" if results.listed else "The tables are too many to print, and are"
        projected = ", with the projections to other prevalences" * bool(results.study.analysis.prevalences)
        found.append(Paragraph([f"{rest} in results.csv{projected}."]))
    else:
        found = present(lead, [*_proportions(results), *forest.figures(results)])
        found += present(
            "A likelihood ratio multiplies the odds of the condition: LR+ after a positive result, LR− "
            "after a negative",
            _ratios(results),
        )
    found += present(
        "Indeterminate results are left out, and the alternatives show how much that matters", _indeterminate(results)
    )
    found += present(
        "Only some results were verified, so estimates from the verified alone can be biased", _verification(results)
    )
    found += present(
        "The share who had the reference standard differed by test result, which biases the estimates as counted",
        _unequal_verification(results),
    )
    if not results.large:
        found += present(
            "The same results can be read as numbers of people", [*_per_people(results), *icons.figures(results)]
        )
    return found
