"""A column of ordered labels, such as a dipstick's."""

import math

import numpy as np

from dxreport.study.model import INDETERMINATE, MISSING, NEGATIVE, POSITIVE, Grading
from dxreport.study.participants.meanings import Reading, account
from dxreport.study.participants.privacy import Guard
from dxreport.study.problems import quoted, quoted_list, refusal
from dxreport.study.spec.data_files import ParticipantTest
from dxreport.study.values import spelling


def _refuse_unlisted(reading: Reading, name: str, unlisted: list[str], guard: Guard) -> None:
    labels = reading.columns.labels[reading.positions[name]]
    held = guard.quote_all(unlisted)
    message = (
        f"the column {quoted(reading.title(name))} holds {held}, which `order` leaves out. List each there, under "
        "`indeterminate` or under `missing`, or correct the cell"
    )
    reading.log.error(reading.columns.first_place(labels.among(unlisted)), message)


def read_grades(reading: Reading, name: str, spec: ParticipantTest) -> tuple[np.ndarray, Grading]:
    """Each person's result at the cut, and their grade. A blank that is negative has the lowest grade."""
    position, held = (
        reading.positions[name],
        [reading.held(name, [grade], spec.at("order")) for grade in spec.order],
    )
    labels, names = reading.columns.labels[position], [texts[0] for texts in held]
    places = {spelling(text): float(place) for place, texts in enumerate(held) for text in texts}
    if len(places) < sum(map(len, held)):
        raise refusal(
            spec.at("order"), "a grade is given twice. List each once, the least suspicious first"
        )
    cut = places.get(
        spelling(reading.held(name, [spec.positive_from or ""], spec.at("positive_from"))[0])
    )
    if not cut:
        message = f"positive_from must be a grade above the first. Choose from {quoted_list(names[1:], 25)}"
        raise refusal(spec.at("positive_from"), message)
    if spec.blank == "negative":
        places[""] = 0
    unclear = set(map(spelling, reading.as_held(name, spec).indeterminate))
    guard = reading.guard(position, labels, [*places, *unclear], is_of_results=True)

    def result(label: str) -> int:
        if spelling(label) in places:
            return POSITIVE if places[spelling(label)] >= cut else NEGATIVE
        return INDETERMINATE if spelling(label) in unclear else MISSING

    if unlisted := [
        label
        for label in labels.present
        if result(label) == MISSING and not reading.is_missing(label)
    ]:
        _refuse_unlisted(reading, name, unlisted, guard)
    reading.check_broken_cells(position, labels)
    reading.say(
        position,
        account(((label, result(label), size) for label, size in labels.present.items()), guard),
    )
    results = np.array(list(map(result, labels.names)), np.int8)[labels.codes]
    positions = np.array(
        [places.get(spelling(label), math.nan) for label in labels.names], np.float32
    )[labels.codes]
    return results, Grading(names, names[int(cut)], positions)
