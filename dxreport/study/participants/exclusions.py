"""Leaves out the people whom the study excludes, each for the first reason that applies."""

from collections import Counter, defaultdict

import numpy as np

from dxreport.study.exclusions import labels_excluded
from dxreport.study.model import Excluded
from dxreport.study.notation import Notation
from dxreport.study.participants.columns import Labels
from dxreport.study.participants.meanings import Reading, listing
from dxreport.study.participants.measurements import Measurements
from dxreport.study.participants.strays import warn_if_excluded_as_a_person
from dxreport.study.problems import counted, quoted, refusal
from dxreport.study.spec.data_files import Exclusion, Labelled, Participants
from dxreport.study.values import spelling

KEPT = -1
NEEDS_A_NUMBER = "If it stands for no value, list it under `missing`; to exclude it, put an `is` entry before this one"


def _reached(reading: Reading, rule: Exclusion, rows: np.ndarray) -> tuple[np.ndarray, str]:
    """Which of these rows the rule excludes, and words on the cells that decided it."""
    position = reading.positions[rule.column]
    if rule.rule:
        remaining = reading.only(rule.column, rows)
        column = Measurements(
            remaining, rule.column, Labelled(), NEEDS_A_NUMBER, Notation(rule.rule.form)
        )
        column.refuse_straddlers(rule.rule, NEEDS_A_NUMBER)
        gaps = np.count_nonzero(np.isnan(column.values))
        is_private = (
            position in reading.columns.identifiers or column.guard.is_personal
        )  # so the rule names somebody
        said = [] if is_private else [str(rule.rule)]
        said += [f"{gaps:,} with no value stay"] if gaps else []
        return rule.rule.holds(column.values), "; ".join(said)
    everyone = reading.columns.labels[position]
    held, identifies = everyone.present, position in reading.columns.identifiers
    guard = reading.guard(position, everyone)
    private = identifies or guard.is_personal or guard.identifies_people()
    listed = reading.held(rule.column, rule.among or rule.is_not, rule.at())
    going = labels_excluded(rule, listed, held, reading.log, None if private else guard.quote_all)
    labels = everyone.take(rows)
    reading.check_broken_cells(position, everyone)
    sizes = labels.present
    return labels.among(going), "" if private else listing(
        ((label, sizes.get(label, 0)) for label in going), guard
    )


def apply_exclusions(reading: Reading, spec: Participants) -> np.ndarray:
    """For each row, the position of the rule that excludes it, or KEPT."""
    columns, reasons = reading.columns, np.full(len(reading.columns), KEPT, np.int32)
    for number, rule in enumerate(spec.exclude):
        position, rows = reading.positions[rule.column], np.flatnonzero(reasons == KEPT)
        reached, cells = _reached(reading, rule, rows)
        if reached.all():
            message = f"this exclusion leaves nobody: it takes all the {counted(len(rows), 'row')} that remained"
            raise refusal(
                rule.at(), f"{message}. Check its column, and whether `is` or `is_not` is meant"
            )
        reasons[rows[reached]] = number
        said = f"Excluded as {quoted(rule.reason)}: {np.count_nonzero(reached):,}, by {columns.name(position)}"
        columns.sheet.source.reading.append(f"{said}: {cells}." if cells else f"{said}.")
    for row in (0, len(columns) - 1):
        if reasons[row] != KEPT and spec.exclude[reasons[row]].is_not:
            warn_if_excluded_as_a_person(columns, row, reading.log)
    return reasons


def _one_row_for_each_excluded(reasons: np.ndarray, digests: np.ndarray | None) -> np.ndarray:
    """Someone with a row that stays is not excluded, and anyone else goes with their last row to go."""
    rows = np.flatnonzero(reasons != KEPT)
    if digests is None:
        return rows
    unnamed, named = rows[digests[rows] == 0], rows[digests[rows] != 0]
    named = named[~np.isin(digests[named], digests[reasons == KEPT])]
    latest_first = named[np.argsort(-reasons[named], kind="stable")]
    return np.concatenate(
        [unnamed, latest_first[np.unique(digests[latest_first], return_index=True)[1]]]
    )


def count_excluded(reading: Reading, spec: Participants, reasons: np.ndarray) -> Excluded:
    """In the order of the rules. Populations are keyed by their spelling, or by "" where there is only one."""
    columns = reading.columns
    counts_rows = spec.count or spec.repeats == "cluster"
    digests = (
        columns.identifiers[reading.positions[spec.id]] if spec.id and not counts_rows else None
    )
    rows = _one_row_for_each_excluded(reasons, digests)
    places = Labels(np.zeros(len(rows), np.int32), [""])
    if spec.population:
        places = columns.labels[reading.positions[spec.population]].take(rows)
    overall: Counter[str] = Counter()
    by_population: dict[str, Counter[str]] = defaultdict(Counter)
    for number, rule in enumerate(spec.exclude):
        for label, size in places.take(np.flatnonzero(reasons[rows] == number)).present.items():
            overall[rule.reason] += size
            by_population[spelling(label)][rule.reason] += size
    if spare := np.count_nonzero(reasons != KEPT) - len(rows):
        said = f"Of the rows excluded, {spare:,} were further rows of one person, and are not counted as people."
        columns.sheet.source.reading.append(said)
    return Excluded(dict(overall), {key: dict(counts) for key, counts in by_population.items()})
