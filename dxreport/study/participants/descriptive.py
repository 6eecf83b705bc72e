"""What subgroups and baseline characteristics share: columns that describe people, and do not judge them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dxreport.study import values
from dxreport.study.notation import Notation
from dxreport.study.participants.columns import Labels
from dxreport.study.participants.meanings import Reading
from dxreport.study.participants.measurements import Measurements
from dxreport.study.participants.named import judged_columns
from dxreport.study.participants.scores import form_of
from dxreport.study.problems import Log, Place, WarningCode, counted, quoted, refusal
from dxreport.study.spec.data_files import Labelled, Participants
from dxreport.study.values import natural_order, spelling

# Words with an order of their own, which is not that of the alphabet.
SCALE = (
    *(
        "never",
        "former",
        "current",
        "none",
        "absent",
        "normal",
        "trace",
        "scanty",
        "verylow",
        "low",
        "mild",
        "minor",
    ),
    *(
        "small",
        "medium",
        "intermediate",
        "moderate",
        "large",
        "high",
        "major",
        "severe",
        "veryhigh",
        "critical",
    ),
)


def without_private_cells(
    reading: Reading, column: str, labels: Labels, place: Place, declared: Sequence[str] = ()
) -> Labels:
    """Return the labels of a column that a report will print, with a blank for any that may be a name or a note.

    A column that is mostly such is refused.
    """
    position, title = reading.positions[column], quoted(reading.title(column))
    present = [label for label in labels.present if not reading.is_missing(label)]
    guard = reading.guard(position, labels.only(present), declared)
    if guard.identifies_people():
        message = (
            f"the column {title} has {len(present):,} different labels that few people share, so a table of them may "
            "identify people. Name another column, or gather its labels into a few in the file"
        )
        raise refusal(place, message)
    hidden = {label for label in present if not guard.may_show(label)}
    if not hidden:
        return labels
    rows = labels.among(hidden)
    message = (
        f"the column {title} holds text that may be a name or a note in {counted(int(rows.sum()), 'row')}, which "
        "is not shown and was read as missing. Correct the cell or, if it is a category, list it under `labels`"
    )
    reading.log.warn(WarningCode.PRIVATE_TEXT, reading.columns.first_place(rows), message)
    return Labels(np.where(rows, len(labels.names), labels.codes), [*labels.names, ""])


def describing_numbers(
    reading: Reading, column: str, spec: Participants, unit: str | None, remedy: str
) -> Measurements:
    """Where the column is also a test or a reference, the cells that it lists as results hold no value."""
    position = reading.positions[column]
    judged = next(
        (each for name, each in judged_columns(spec) if reading.positions[name] == position), None
    )
    if judged is None:
        return Measurements(
            reading,
            column,
            Labelled(),
            remedy,
            Notation(form_of(reading, column, None), unit or ""),
        )
    results = Labelled.model_construct(
        indeterminate=[*judged.positive, *judged.negative, *judged.indeterminate]
    )
    notation = Notation(form_of(reading, column, judged.positive_if), judged.unit or unit or "")
    warned_already = replace(reading, log=Log(errors=reading.log.errors))
    return Measurements(warned_already, column, results, remedy, notation)


def labels_in_order(
    reading: Reading, column: str, labels: Labels, rows: np.ndarray
) -> tuple[list[str], np.ndarray]:
    """The labels that these rows hold, each in its commonest spelling, and every row's place among them or -1.

    The order is that of their codes in a statistical file, and otherwise the natural one.
    """
    held = labels.take(rows).present
    forms: dict[str, str] = {}
    for name in sorted(held, key=lambda name: (-held[name], name)):
        if not reading.is_missing(name):
            forms.setdefault(spelling(name), values.label(name))
    coding = reading.columns.sheet.codings.get(reading.positions[column])
    codes = coding.numbers if coding else {}
    names = sorted(forms.values(), key=lambda name: natural_order(codes.get(name) or name))
    if not coding and forms.keys() <= set(SCALE):
        names.sort(key=lambda name: SCALE.index(spelling(name)))
    places = {spelling(name): place for place, name in enumerate(names)}
    return names, np.array([*(places.get(spelling(name), -1) for name in labels.names), -1])[
        labels.codes
    ]
