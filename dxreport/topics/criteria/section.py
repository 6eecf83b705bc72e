"""The authors' criteria for ruling in and out: what they demand, and the verdicts."""

import math

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import Sentence, compose
from dxreport.analysis.core.table import TableResult, estimate_in
from dxreport.analysis.results import Results
from dxreport.analysis.size import MOST_LISTED
from dxreport.report import naming
from dxreport.report.document import Table
from dxreport.report.numbers import number, percent, stated, told_apart
from dxreport.report.prose import Piece, for_appendix, introduce, paragraph, state_facts
from dxreport.report.section import SectionKind
from dxreport.report.style import worded
from dxreport.report.tables import Line, by_table, estimates
from dxreport.topics.criteria import criteria_plot
from dxreport.topics.criteria.analysis import CriteriaVerdicts
from dxreport.topics.criteria.methods import AIMS, statements
from dxreport.topics.indeterminate.analysis import WORST_CASE
from dxreport.topics.paired.analysis import PairsOfTests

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


def _stated(results: Results) -> list[Sentence]:
    found = []
    for name, criterion in results.study.criteria.given.items():
        targets = [
            f"{TARGETS[measure]} {stated(measure, target)}"
            for measure, target in criterion.targets.items()
        ]
        who = test_phrase(results.study, criterion.test) if criterion.test else "a test"
        found += compose(
            f"To {AIMS[name]}, {{who}} had to have {{targets}}.", who=who, targets=targets
        )
    return found


def _targets(results: Results) -> list[str]:
    criteria = results.study.criteria.given.values()
    return [name for name in TARGETS if any(name in criterion.targets for criterion in criteria)]


def _required(results: Results) -> list[Table]:
    named, shown = results.study.analysis.prevalences, {}
    for prevalence, values, _ in results.of(CriteriaVerdicts).requirements:
        if prevalence in (None, *named) or not results.plan.is_summarised:
            shown[prevalence] = values
    shares = [at for at in shown if at is not None]
    labels = [
        percent(at) if at in named else label
        for at, label in zip(shares, told_apart(shares), strict=True)
    ]
    lines = [Line([label], shown[at]) for label, at in zip(labels, shares, strict=True)]
    if None in shown:
        lines = [Line(["Any"], shown[None])]
    note = ""
    if any("required_sensitivity" in line.values for line in lines):
        note = "The lines cross at the point that just meets both ratios, which is not a minimum for either alone."
    return estimates(results, "What the criteria demand.", ["Prevalence"], REQUIRED, lines, note)


def _lines(results: Results, table: TableResult) -> list[Line]:
    group, own, values = (
        naming.heading(results, table),
        table.point("prevalence"),
        results.values(table),
    )
    lines = {
        at: Line([percent(at)], values | results.values(table, at=at), group)
        for at in table.projections
        if not math.isclose(at, own)
    }
    if table.cells:
        source = "assumed" if table.design == "case-control" else "in the study"
        lines[own] = Line([f"{number('prevalence', own)} ({source})"], values, group)
    return [lines[at] for at in sorted(lines)]


def _verdicts(results: Results) -> list[Table]:
    plan, targets = results.plan, _targets(results)
    where = results.in_population(results.tables[0].population) if results.is_part else ""
    judged = [
        table for table in results.tables if table.key in results.of(CriteriaVerdicts).verdicts
    ]
    if plan.is_summarised or not results.study.analysis.prevalences:
        which = (
            worded(", at each {population}'s own prevalence")
            if {"ppv", "npv"} & set(targets)
            else ""
        )
        caption = f"Verdicts against the criteria{where}{which}."
        shown = [*targets[: 2 if plan.is_summarised else 4], *AIMS]
        return (
            by_table(results, caption, shown, VERDICTS, tables=judged, fractions=False)
            if plan.lists_tables
            else []
        )
    lines = [line for table in judged for line in _lines(results, table)]
    caption = f"Verdicts against the criteria{where}."
    shown = [*targets[:4], *AIMS]
    return estimates(
        results, caption, ["Prevalence"], shown, lines, VERDICTS, most=MOST_LISTED, fractions=False
    )


def _of_pooled(results: Results) -> list[Table]:
    """Judge the pooled estimates by those targets that need no prevalence. Their projections have the others."""
    lines = []
    for summary in results.summaries:
        values = results.values(summary) | summary.as_shown.values
        if any(estimate_in(values, name) for name in AIMS):
            lines.append(Line([summary.names.test], values))
    caption = "Verdicts on the pooled estimates."
    return estimates(results, caption, ["Test"], [*_targets(results)[:4], *AIMS], lines, VERDICTS)


def _worst_case(results: Results) -> list[Table]:
    lines = []
    for table in results.tables:
        worst, group = results.values(table, WORST_CASE), naming.heading(results, table)
        if AIMS.keys() & worst.keys():
            lines.append(Line(["As in the study"], worst, group))
            lines += [
                Line([percent(at)], worst | results.values(table, WORST_CASE, at), group)
                for at in table.projections
            ]
    caption = "Verdicts with every indeterminate result counted as an error."
    return estimates(
        results, caption, ["Prevalence"], [*_targets(results)[:4], *AIMS], lines, fractions=False
    )


def _overlap(results: Results) -> list[Piece]:
    lines = [
        Line(
            [f"{pair.first.names.test} and {pair.second.names.test}"],
            pair.values,
            naming.place(results, pair.first),
        )
        for pair in results.of(PairsOfTests).paired
        if "conflict_fraction" in pair.values
    ]
    caption = worded("{People} whom the two tests together leave unresolved.")
    measures = {
        "conflict_fraction": "Ruled both in and out",
        "unclassified_fraction": "Ruled neither in nor out",
    }
    if (
        len(lines) == 1 and "unresolved" not in results.study.report.omit
    ):  # two numbers need no table
        text = "With one test for each aim, {conflict_fraction_ci} were ruled both in and out, and "
        if shares := compose(text + "{unclassified_fraction_ci} neither.", lines[0].values):
            return [paragraph(shares)]
    exhibit = estimates(results, caption, ["Tests"], measures, lines)
    return introduce("Those left without a clear answer are counted", {"unresolved": exhibit})


def _pieces(results: Results) -> list[Piece]:
    if not (results.study.criteria.given and results.tables):
        return []
    of_a_subgroup = [] if not results.leads_with_a_subgroup else _verdicts(results.primary_results)
    verdicts = {
        "verdicts": [*of_a_subgroup, *_verdicts(results)],
        "worst-case-verdicts": _worst_case(results),
    }
    return [
        *state_facts(_stated(results), {"criteria-plot": criteria_plot.criteria(results)}),
        *introduce(
            "The verdicts on the pooled estimates are given", {"verdicts": _of_pooled(results)}
        ),
        *for_appendix(
            introduce("The verdicts are given", verdicts), unless=not results.pooled_primary
        ),
        *_overlap(results),
        *for_appendix(
            introduce(
                "The likelihood ratios that the targets take are given",
                {"requirements": _required(results)},
            )
        ),
    ]


SECTION = SectionKind(
    title="Clinical criteria", pieces=_pieces, methods=statements, needs_reference=True
)
