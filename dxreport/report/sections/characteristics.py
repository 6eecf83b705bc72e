"""The table of baseline characteristics, by condition."""

from collections.abc import Iterator

import numpy as np

from dxreport.analysis.core.names import population_name
from dxreport.analysis.core.sentences import Sentence, said
from dxreport.analysis.core.table import estimate_in
from dxreport.analysis.results import Results
from dxreport.analysis.topics.characteristics import Characteristics, Described, Summary
from dxreport.report import numbers, tables
from dxreport.report.document import Cell, Row, Table
from dxreport.report.prose import Piece, paragraph, present
from dxreport.report.section import SectionKind, Statement
from dxreport.report.style import worded
from dxreport.study.model import Trait
from dxreport.study.phrases import in_a_sentence

MOST_POPULATIONS = 3  # with a table each; more have one together
MOST_DECIMALS = 6
PROTECTED = "because the data of one or two individuals could then be read or worked out"


def _decimals(trait: Trait) -> int:
    """As many as the data have, up to three digits of a typical value. A mean has one more."""
    known = trait.values[np.isfinite(trait.values)][:10_000]
    typical = float(np.median(np.abs(known[known != 0]))) if known.any() else 1
    most = min(max(2 - int(np.floor(np.log10(typical))), 0), MOST_DECIMALS)
    held = next((places for places in range(most) if np.allclose(known, known.round(places), rtol=1e-9, atol=0)), most)
    return min(held + 1, most) if trait.spec.summary == "mean" else held


def _of_numbers(notes: tables.Notes, summary: Summary, decimals: int) -> Cell:
    centre, *spread = (name for name in summary.values if name != "missing")
    if not (middle := estimate_in(summary.values, centre)):
        return notes.cell(centre, summary.values[centre])
    ends = [estimate_in(summary.values, name) for name in spread]
    shown = " to ".join(numbers.fixed(end.value, decimals) if end else tables.ABSENT for end in ends)
    return Cell(f"{numbers.fixed(middle.value, decimals)} ({shown})")


def _share(count: int, total: int) -> Cell:
    return Cell(f"{count:,} ({numbers.fixed(100 * count / total, 1)})" if total else "0")


def _rows(notes: tables.Notes, trait: Trait, summaries: list[Summary]) -> Iterator[Row]:
    name = f"{trait.name}, {trait.spec.unit}" if trait.spec.unit else trait.name
    if trait.labels is None:
        form, decimals = "mean (SD)" if trait.spec.summary == "mean" else "median (quartiles)", _decimals(trait)
        yield Row([Cell(f"{name}, {form}"), *(_of_numbers(notes, summary, decimals) for summary in summaries)])
    else:
        yield Row([Cell(f"{name}, n (%)"), *(Cell("") for _ in summaries)], leads=True)
    for place, label in enumerate(trait.labels or ()):
        shares = (_share(summary.counts[place], sum(summary.counts)) for summary in summaries)
        yield Row([Cell(label, indented=True), *shares])
    missing = [notes.cell("missing", summary.values["missing"]) for summary in summaries]
    if missing[0].text != "0":
        yield Row([Cell("Missing", indented=True), *missing])


def _remarks(results: Results, described: Described) -> Iterator[str]:
    if any(trait.labels for trait, _ in described.traits):
        yield "Percentages are of those with a value."
    if described.has_hidden_groups:
        yield f"Those with and without the condition are not shown apart, {PROTECTED}."
    if not described.population and results.topic(Characteristics).has_hidden_populations:
        yield worded(f"The {{populations}} are not shown apart, {PROTECTED}.")
    everyone, *by_condition = described.sizes.values()
    if by_condition and (unknown := everyone - sum(by_condition)):
        yield f"The first column includes {unknown:,} with no result on the {results.plan.words.yardstick}."
    if described.of_people and by_condition:
        yield worded("Each individual is counted once, and as a case if any of their {people} is one.")


def _table(results: Results, described: Described) -> Table:
    notes, people = tables.Notes(results), results.study.people
    titles = ["All", *results.plan.words.groups]
    heads = [Cell(title, f"n = {size:,}") for title, size in zip(titles, described.sizes.values(), strict=False)]
    rows = [row for trait, groups in described.traits for row in _rows(notes, trait, list(groups.values()))]
    who = "individuals" if results.study.design.clustered and described.of_people else worded("{participants}")
    where = ""
    if people and len(people.populations) > 1:
        where = f": {population_name(results.study, described.population) or 'all populations together'}"
    caption = f"Baseline characteristics of the {who}{where}."
    return notes.table(caption, [[Cell("Characteristic"), *heads]], rows, _remarks(results, described))


def _first_of_each_kind(described: Described) -> list[Sentence]:
    """The middle of the first number, and the commonest of the first labels."""
    found: dict[bool, list[Sentence]] = {}
    for trait, groups in described.traits:
        summary = groups["all"]
        if trait.labels and (known := sum(summary.counts)):
            count, label = max(zip(summary.counts, trait.labels, strict=True), key=lambda pair: pair[0])
            share = numbers.fixed(100 * count / known, 1)
            text = "{name} was “{label}” in {count} of {known} ({share}%)."
            found.setdefault(True, said(text, name=_capital(trait), label=label, count=count, known=known, share=share))
        elif middle := estimate_in(summary.values, "median") or estimate_in(summary.values, "mean"):
            value = f"{numbers.fixed(middle.value, _decimals(trait))} {trait.spec.unit or ''}".strip()
            text = f"The {trait.spec.summary or 'median'} {{name}} was {{value}}."
            found.setdefault(False, said(text, name=in_a_sentence(trait.name), value=value))
    return [sentence for sentences in found.values() for sentence in sentences]


def _capital(trait: Trait) -> str:
    """To open a sentence. A name such as pH keeps its case."""
    return trait.name.capitalize() if trait.name.islower() else trait.name


def _pieces(results: Results) -> list[Piece]:
    topic = results.topic(Characteristics)
    described = topic.described
    if topic.has_hidden_populations and not described:
        return [paragraph(said("The characteristics are not shown, because they are those of one or two individuals."))]
    each = [entry for entry in described if entry.population]
    if len({entry.population for entry in each}) > MOST_POPULATIONS or topic.has_hidden_populations:
        each = [entry for entry in described if not entry.population]
    if not each:
        return []
    sizes = described[0].sizes
    of_individuals = results.study.design.clustered and described[0].of_people
    text = "There were {everyone}" + (", {cases} of them {ill}." if "cases" in sizes else ".")
    everyone = numbers.plural(sizes["all"], "individual" if of_individuals else "person")
    result = said(text, everyone=everyone, cases=sizes.get("cases"), ill=results.plan.words.cases)
    return present(
        result + _first_of_each_kind(described[0]), {"characteristics": [_table(results, one) for one in each]}
    )


def _methods(results: Results) -> Iterator[Statement]:
    traits = [trait for entry in results.topic(Characteristics).described for trait, _ in entry.traits]
    if any(trait.labels is None and trait.spec.summary != "mean" for trait in traits):
        yield Statement(103, "Quartiles were found by linear interpolation.")


SECTION = SectionKind("characteristics", "Baseline characteristics", _pieces, _methods)
