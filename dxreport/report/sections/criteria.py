"""The authors' criteria for ruling in and out: what they demand, and the verdicts."""

import math

from dxreport.analysis.results import Results, TableResult
from dxreport.analysis.size import MOST_LISTED
from dxreport.analysis.tables import test_phrase
from dxreport.report import naming
from dxreport.report.document import Block, Paragraph, Table
from dxreport.report.figures import roc_space
from dxreport.report.numbers import join, number, percent, stated, told_apart
from dxreport.report.sections.prose import present
from dxreport.report.sections.tables import Line, by_table, estimates

AIMS = {"rule_in": "rule the condition in", "rule_out": "rule the condition out"}
TARGETS = {
    "ppv": "a PPV of at least",
    "npv": "an NPV of at least",
    "sensitivity": "a sensitivity of at least",
    "specificity": "a specificity of at least",
    "lr_positive": "an LR+ of at least",
    "lr_negative": "an LR− of at most",
}
REQUIRED = {
    "required_lr_positive": "LR+ of at least",
    "required_lr_negative": "LR− of at most",
    "required_sensitivity": "Crossing: sensitivity",
    "required_specificity": "Crossing: specificity",
}
VERDICTS = (
    "Met: the limits meet every target. Not met: even the more favourable limits miss one. Inconclusive: the limits "
    "allow either. Verdicts use unrounded values."
)


def _stated(results: Results) -> Paragraph:
    sentences = []
    for name, criterion in results.study.criteria.given.items():
        targets = [f"{TARGETS[measure]} {stated(measure, target)}" for measure, target in criterion.targets.items()]
        who = test_phrase(results.study, criterion.test) if criterion.test else "a test"
        sentences.append(f"To {AIMS[name]}, {who} must have {join(targets)}.")
    return Paragraph([" ".join(sentences)], "lead-in")


def _required(results: Results) -> list[Table]:
    named = results.study.analysis.prevalences
    shown = {
        r.prevalence: r.values for r in results.requirements if r.prevalence in (None, *named) or not results.large
    }
    shares = [at for at in shown if at is not None]
    lines = [
        Line([percent(at) if at in named else label], shown[at])
        for at, label in zip(shares, told_apart(shares), strict=True)
    ]
    lines = [Line(["Any"], shown[None])] if None in shown else lines
    note = "The lines cross at the point that just meets both ratios, which is not a minimum for either alone."
    crossing = any("required_sensitivity" in line.values for line in lines)
    return estimates(results, "What the criteria demand.", ["Prevalence"], REQUIRED, lines, note * crossing)


def _lines(results: Results, table: TableResult) -> list[Line]:
    group, own = naming.heading(results, table), table.point("prevalence")
    lines = {
        at: Line([percent(at)], table.values | values, group)
        for at, values in table.projections.items()
        if not math.isclose(at, own)
    }
    if table.cells:
        source = "assumed" if table.design == "case-control" else "in the study"
        lines[own] = Line([f"{number('prevalence', own)} ({source})"], table.values, group)
    return [lines[at] for at in sorted(lines)]


def _verdicts(results: Results) -> list[Table]:
    caption = "Verdicts against the criteria."
    judged = [table for table in results.tables if AIMS.keys() & table.values.keys()]
    targets = [name for name in TARGETS if any(name in c.targets for c in results.study.criteria.given.values())]
    if results.large or not results.study.analysis.prevalences:
        caption = "Verdicts against the criteria, at each population's own prevalence."
        shown = [*targets[: 2 if results.large else 4], *AIMS]
        return by_table(results, caption, shown, VERDICTS, tables=judged) if results.listed else []
    lines = [line for table in judged for line in _lines(results, table)]
    return estimates(results, caption, ["Prevalence"], [*targets[:4], *AIMS], lines, VERDICTS, most=MOST_LISTED)


def _worst_case(results: Results) -> list[Table]:
    lines = []
    for table in results.tables:
        worst, group = table.levels.get("worst-case", {}), naming.heading(results, table)
        if AIMS.keys() & worst.keys():
            lines.append(Line(["As in the study"], worst, group))
            lines += [Line([percent(at)], worst | there, group) for at, there in table.worst_projections.items()]
    targets = [name for name in TARGETS if any(name in c.targets for c in results.study.criteria.given.values())]
    caption = "Verdicts with every indeterminate result counted as an error."
    return estimates(results, caption, ["Prevalence"], [*targets[:4], *AIMS], lines)


def _overlap(results: Results) -> list[Table]:
    lines = [
        Line([f"{pair.first.test_name} and {pair.second.test_name}"], pair.values, naming.place(results, pair.first))
        for pair in results.comparisons
        if "conflict_fraction" in pair.values
    ]
    caption = "People whom the two tests together leave unresolved."
    measures = {"conflict_fraction": "Ruled both in and out", "unclassified_fraction": "Ruled neither in nor out"}
    return estimates(results, caption, ["Tests"], measures, lines)


def blocks(results: Results) -> list[Block]:
    if results.study.comparator or not results.study.criteria.given or not results.tables:
        return []
    return [
        _stated(results),
        *present(
            "A target for a predictive value demands a likelihood ratio that depends on the prevalence, and each "
            "ratio is a straight line in ROC space",
            [*roc_space.criteria(results), *_required(results)],
        ),
        *present("Each test is judged on its confidence limits where it has them", _verdicts(results)),
        *present("Those verdicts leave out indeterminate results, which may decide them", _worst_case(results)),
        *present(
            "With one test to rule in and another to rule out, some people get no clear answer", _overlap(results)
        ),
    ]
