"""This module makes the report's tables of baseline characteristics, by condition."""

from collections.abc import Iterator

import numpy as np

from dxreport.analysis.core.names import population_name
from dxreport.analysis.core.sentences import compose
from dxreport.analysis.core.table import estimate_in
from dxreport.analysis.results import Results
from dxreport.report import numbers
from dxreport.report.document import Cell, Row, Table
from dxreport.report.prose import Piece, introduce, paragraph
from dxreport.report.section import SectionKind
from dxreport.report.style import fill_in_nouns
from dxreport.report.table_builder import ABSENT, TableBuilder
from dxreport.stats.estimate import Estimate
from dxreport.study.model import BaselineCharacteristic
from dxreport.topics.characteristics.analysis import (
    BaselineTable,
    Characteristics,
    CharacteristicSummary,
)
from dxreport.topics.characteristics.methods import statements

MOST_POPULATIONS = 3  # Up to this many have a table each, and more have one together.
MOST_COLUMNS = 6  # of populations, in one part of a table by population

SIGNIFICANT_DIGITS = 3  # A typical value is given no decimals beyond this many digits.
MOST_DECIMALS = 6
MOST_VALUES_INSPECTED = 10_000  # to see how many decimals the data have

NOTE_ON_PERCENTAGES = "Percentages are of those with a value."
PRIVACY_REASON = "because the data of one or two individuals could then be read or worked out"
NOTHING_SHOWN = (
    "The characteristics are not shown, because they are those of one or two individuals."
)


def _decimals_in_data(values: np.ndarray, most: int) -> int:
    """Return the fewest decimals that write all the values exactly, or `most` if that is fewer."""
    for decimals in range(most):
        # The tolerance allows for decimal fractions that floating point cannot hold exactly.
        if np.allclose(values, values.round(decimals), rtol=1e-9, atol=0):
            return decimals
    return most


def _decimals_to_print(characteristic: BaselineCharacteristic) -> int:
    """Return as many decimals as the data have, or one more for a mean.

    Either way, there are no more than give a typical value three significant digits.
    """
    known = characteristic.values[np.isfinite(characteristic.values)][:MOST_VALUES_INSPECTED]
    typical = 1.0
    if known.any():
        typical = float(np.median(np.abs(known[known != 0])))
    digits_before_point = int(np.floor(np.log10(typical))) + 1  # 2 for 45, and −1 for 0.045
    most = min(max(SIGNIFICANT_DIGITS - digits_before_point, 0), MOST_DECIMALS)

    decimals = _decimals_in_data(known, most)
    if characteristic.spec.summary == "mean":
        return min(decimals + 1, most)
    return decimals


def _centre_and_spread_cell(
    builder: TableBuilder, summary: CharacteristicSummary, decimals: int
) -> Cell:
    """Return such a cell as "54 (41 to 66)" or "54.2 (9.8)", or else a dash with a footnote."""
    centre_measure, *spread_measures = (name for name in summary.values if name != "missing")
    centre = estimate_in(summary.values, centre_measure)
    if centre is None:
        return builder.cell(centre_measure, summary.values[centre_measure])

    spread_texts = []
    for measure in spread_measures:
        estimate = estimate_in(summary.values, measure)
        text = numbers.write_fixed(estimate.value, decimals) if estimate else ABSENT
        spread_texts.append(text)
    spread = " to ".join(spread_texts)
    return Cell(f"{numbers.write_fixed(centre.value, decimals)} ({spread})")


def _count_and_percentage_cell(summary: CharacteristicSummary, label_index: int) -> Cell:
    """Return such a cell as "12 (30.0)" for one label, or "0" if nobody in the group has any."""
    count = summary.label_counts[label_index]
    total = sum(summary.label_counts)
    if not total:
        return Cell("0")
    return Cell(f"{count:,} ({numbers.write_fixed(100 * count / total, 1)})")


def _characteristic_rows(
    builder: TableBuilder,
    characteristic: BaselineCharacteristic,
    summaries: list[CharacteristicSummary],
) -> Iterator[Row]:
    """Yield one row for a number, or a heading and a row for each label, then any count missing.

    `summaries` has an entry for each column of the table.
    """
    name = characteristic.name
    if characteristic.spec.unit:
        name += f", {characteristic.spec.unit}"

    if characteristic.labels is None:
        form = "mean (SD)" if characteristic.spec.summary == "mean" else "median (quartiles)"
        decimals = _decimals_to_print(characteristic)
        cells = [_centre_and_spread_cell(builder, summary, decimals) for summary in summaries]
        yield Row([Cell(f"{name}, {form}"), *cells])
    else:
        blanks = [Cell("") for _ in summaries]
        yield Row([Cell(f"{name}, n (%)"), *blanks], leads=True)
        column = builder.results.study.column(characteristic.spec.column)
        for index, label in enumerate(characteristic.labels):
            cells = [_count_and_percentage_cell(summary, index) for summary in summaries]
            yield Row([Cell(column.label(label), indented=True), *cells])

    missing_counts = [summary.values["missing"] for summary in summaries]
    if any(isinstance(count, Estimate) and count.value > 0 for count in missing_counts):
        cells = [builder.cell("missing", count) for count in missing_counts]
        yield Row([Cell("Missing", indented=True), *cells])


def _has_two_stage_design(results: Results, baseline: BaselineTable) -> bool:
    """Tell whether any population that the table describes was sampled in two stages."""
    populations = [baseline.population] if baseline.population else results.populations
    return any(results.study.design.sampling(name) == "two-stage" for name in populations)


def _remarks(results: Results, baseline: BaselineTable) -> Iterator[str]:
    """Yield the notes beneath a table, on what it hides and on whom its columns count."""
    if any(characteristic.labels for characteristic, _ in baseline.characteristics):
        yield NOTE_ON_PERCENTAGES
    if baseline.has_hidden_groups:
        yield f"Those with and without the condition are not shown apart, {PRIVACY_REASON}."
    if not baseline.population and results.of(Characteristics).has_hidden_populations:
        yield fill_in_nouns(f"The {{populations}} are not shown apart, {PRIVACY_REASON}.")

    total, *sizes_by_condition = baseline.group_sizes.values()
    if not sizes_by_condition:
        return
    if unverified := total - sum(sizes_by_condition):
        reference = results.plan.words.yardstick
        yield f"The first column includes {unverified:,} with no result on the {reference}."
    if _has_two_stage_design(results, baseline):
        yield "Only some were verified, and the columns after the first describe those, unweighted."
    if baseline.counts_each_person_once:
        yield fill_in_nouns(
            "Each individual is counted once, and as a case if any of their {people} is one."
        )


def _who(results: Results, baseline: BaselineTable) -> str:
    """Return the word for those whom a table counts."""
    if results.study.design.clustered and baseline.counts_each_person_once:
        return "individuals"
    return fill_in_nouns("{participants}")


def _caption(results: Results, baseline: BaselineTable) -> str:
    """Return a table's caption, which names its population if the study has several."""
    study = results.study
    where = ""
    if study.people and len(study.people.populations) > 1:
        name = population_name(study, baseline.population) or "all populations together"
        where = f": {name}"
    return f"Baseline characteristics of the {_who(results, baseline)}{where}."


def _table_by_condition(results: Results, baseline: BaselineTable) -> Table:
    """Return a table of characteristics, with a column for each group that has anyone in it."""
    titles = ["All", *results.plan.words.groups]
    shown_groups = []
    heads = [Cell("Characteristic")]
    # There are more titles than groups if the cases and non-cases are not shown apart.
    for (group, size), title in zip(baseline.group_sizes.items(), titles, strict=False):
        if size:
            shown_groups.append(group)
            heads.append(Cell(title, f"n = {size:,}"))

    builder = TableBuilder(results)
    rows: list[Row] = []
    for characteristic, summary_by_group in baseline.characteristics:
        summaries = [summary_by_group[group] for group in shown_groups]
        rows += _characteristic_rows(builder, characteristic, summaries)
    return builder.table(_caption(results, baseline), [heads], rows, _remarks(results, baseline))


def _table_by_population(results: Results, baselines: list[BaselineTable]) -> Table:
    """Return one table with a column for everyone in each of these populations."""
    heads = [Cell("Characteristic")]
    for baseline in baselines:
        title = population_name(results.study, baseline.population) or "All"
        heads.append(Cell(title, f"n = {baseline.group_sizes['all']:,}"))

    builder = TableBuilder(results)
    rows: list[Row] = []
    for position, (characteristic, _) in enumerate(baselines[0].characteristics):
        summaries = [baseline.characteristics[position][1]["all"] for baseline in baselines]
        rows += _characteristic_rows(builder, characteristic, summaries)

    remarks = []
    if any(characteristic.labels for characteristic, _ in baselines[0].characteristics):
        remarks.append(NOTE_ON_PERCENTAGES)
    if results.of(Characteristics).has_hidden_populations:
        remarks.append(fill_in_nouns(f"Some {{populations}} have no column, {PRIVACY_REASON}."))
    if baselines[0].counts_each_person_once:
        remarks.append("Each individual is counted once in a column.")
    by_population = fill_in_nouns("by {population}")
    caption = f"Baseline characteristics of the {_who(results, baselines[0])}, {by_population}."
    return builder.table(caption, [heads], rows, remarks)


def _tables_by_population(results: Results, analysis: Characteristics) -> list[Table]:
    """Return the table by population, in parts if it is wide, and apart for people and units."""
    position_of = {"": -1} | results.populations
    tables = []
    for is_per_person in (True, False):
        alike = [each for each in analysis.tables if each.counts_each_person_once == is_per_person]
        alike.sort(key=lambda baseline: position_of.get(baseline.population, len(position_of)))
        for start in range(0, len(alike), MOST_COLUMNS):
            tables.append(_table_by_population(results, alike[start : start + MOST_COLUMNS]))
    return tables


def _tables_to_show(analysis: Characteristics) -> list[BaselineTable]:
    """Return each population's tables or, if they are many or any is hidden, those of them all."""
    separate = [table for table in analysis.tables if table.population]
    population_count = len({table.population for table in separate})
    if population_count > MOST_POPULATIONS or analysis.has_hidden_populations:
        return [table for table in analysis.tables if not table.population]
    return separate


def _pieces(results: Results) -> list[Piece]:
    """Return a passage with the tables, or a sentence that says why privacy allows none."""
    analysis = results.of(Characteristics)
    if analysis.has_hidden_populations and not analysis.tables:
        return [paragraph(compose(NOTHING_SHOWN))]
    has_several = len({baseline.population for baseline in analysis.tables}) > 1
    if results.study.report.characteristics_by == "population" and has_several:
        exhibit = _tables_by_population(results, analysis)
    else:
        exhibit = [_table_by_condition(results, baseline) for baseline in _tables_to_show(analysis)]
    return introduce("The characteristics are given", {"characteristics": exhibit})


SECTION = SectionKind(title="Baseline characteristics", pieces=_pieces, methods=statements)
