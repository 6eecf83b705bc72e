"""The table of baseline characteristics, by condition."""

from collections.abc import Iterator

import numpy as np

from dxreport.analysis.core.names import population_name
from dxreport.analysis.core.sentences import compose
from dxreport.analysis.core.table import estimate_in
from dxreport.analysis.results import Results
from dxreport.report import numbers, tables
from dxreport.report.document import Cell, Row, Table
from dxreport.report.prose import Piece, introduce, paragraph
from dxreport.report.section import SectionKind
from dxreport.report.style import worded
from dxreport.stats.estimate import Estimate
from dxreport.study.model import BaselineCharacteristic
from dxreport.topics.characteristics.analysis import Characteristics, Described, Summary
from dxreport.topics.characteristics.methods import statements

MOST_POPULATIONS = 3  # with a table each; more have one together
MOST_DECIMALS = 6
PROTECTED = "because the data of one or two individuals could then be read or worked out"


def _decimals(trait: BaselineCharacteristic) -> int:
    """As many as the data have, up to three digits of a typical value. A mean has one more."""
    known = trait.values[np.isfinite(trait.values)][:10_000]
    typical = float(np.median(np.abs(known[known != 0]))) if known.any() else 1
    most = min(max(2 - int(np.floor(np.log10(typical))), 0), MOST_DECIMALS)
    held = next(
        (
            places
            for places in range(most)
            if np.allclose(known, known.round(places), rtol=1e-9, atol=0)
        ),
        most,
    )
    return min(held + 1, most) if trait.spec.summary == "mean" else held


def _of_numbers(notes: tables.TableBuilder, summary: Summary, decimals: int) -> Cell:
    centre, *spread = (name for name in summary.values if name != "missing")
    if not (middle := estimate_in(summary.values, centre)):
        return notes.cell(centre, summary.values[centre])
    ends = [estimate_in(summary.values, name) for name in spread]
    shown = " to ".join(
        numbers.fixed(end.value, decimals) if end else tables.ABSENT for end in ends
    )
    return Cell(f"{numbers.fixed(middle.value, decimals)} ({shown})")


def _share(count: int, total: int) -> Cell:
    return Cell(f"{count:,} ({numbers.fixed(100 * count / total, 1)})" if total else "0")


def _rows(
    notes: tables.TableBuilder, trait: BaselineCharacteristic, summaries: list[Summary]
) -> Iterator[Row]:
    name = f"{trait.name}, {trait.spec.unit}" if trait.spec.unit else trait.name
    if trait.labels is None:
        form, decimals = (
            "mean (SD)" if trait.spec.summary == "mean" else "median (quartiles)",
            _decimals(trait),
        )
        yield Row(
            [
                Cell(f"{name}, {form}"),
                *(_of_numbers(notes, summary, decimals) for summary in summaries),
            ]
        )
    else:
        yield Row([Cell(f"{name}, n (%)"), *(Cell("") for _ in summaries)], leads=True)
    column = notes.results.study.column(trait.spec.column)
    for place, label in enumerate(trait.labels or ()):
        shares = (_share(summary.counts[place], sum(summary.counts)) for summary in summaries)
        yield Row([Cell(column.label(label), indented=True), *shares])
    missing = [summary.values["missing"] for summary in summaries]
    if any(isinstance(count, Estimate) and count.value for count in missing):
        yield Row(
            [Cell("Missing", indented=True), *(notes.cell("missing", count) for count in missing)]
        )


def _is_of_two_stages(results: Results, described: Described) -> bool:
    populations = [described.population] if described.population else results.populations
    return any(results.study.design.sampling(name) == "two-stage" for name in populations)


def _remarks(results: Results, described: Described) -> Iterator[str]:
    if any(trait.labels for trait, _ in described.traits):
        yield "Percentages are of those with a value."
    if described.has_hidden_groups:
        yield f"Those with and without the condition are not shown apart, {PROTECTED}."
    if not described.population and results.of(Characteristics).has_hidden_populations:
        yield worded(f"The {{populations}} are not shown apart, {PROTECTED}.")
    everyone, *by_condition = described.sizes.values()
    if by_condition and (unknown := everyone - sum(by_condition)):
        yield f"The first column includes {unknown:,} with no result on the {results.plan.words.yardstick}."
    if by_condition and _is_of_two_stages(results, described):
        yield "Only some were verified, and the columns after the first describe those, unweighted."
    if described.of_people and by_condition:
        yield worded(
            "Each individual is counted once, and as a case if any of their {people} is one."
        )


def _table(results: Results, described: Described) -> Table:
    notes, people = tables.TableBuilder(results), results.study.people
    titles = ["All", *results.plan.words.groups]
    shown = {
        group: title
        for group, title in zip(described.sizes, titles, strict=False)
        if described.sizes[group]
    }
    heads = [Cell(title, f"n = {described.sizes[group]:,}") for group, title in shown.items()]
    rows: list[Row] = []
    for trait, groups in described.traits:
        rows += _rows(notes, trait, [groups[group] for group in shown])
    who = (
        "individuals"
        if results.study.design.clustered and described.of_people
        else worded("{participants}")
    )
    where = ""
    if people and len(people.populations) > 1:
        where = f": {population_name(results.study, described.population) or 'all populations together'}"
    caption = f"Baseline characteristics of the {who}{where}."
    return notes.table(
        caption, [[Cell("Characteristic"), *heads]], rows, _remarks(results, described)
    )


def _pieces(results: Results) -> list[Piece]:
    topic = results.of(Characteristics)
    described = topic.described
    if topic.has_hidden_populations and not described:
        return [
            paragraph(
                compose(
                    "The characteristics are not shown, because they are those of one or two individuals."
                )
            )
        ]
    each = [entry for entry in described if entry.population]
    if len({entry.population for entry in each}) > MOST_POPULATIONS or topic.has_hidden_populations:
        each = [entry for entry in described if not entry.population]
    exhibits = {"characteristics": [_table(results, one) for one in each]}
    return introduce("The characteristics are given", exhibits)


SECTION = SectionKind(title="Baseline characteristics", pieces=_pieces, methods=statements)
