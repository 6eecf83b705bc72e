"""The columns that a study names: whether what it says of each makes sense, and where each is."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from dxreport.study import limits
from dxreport.study.files.header import Header
from dxreport.study.files.sheet import Sheet
from dxreport.study.problems import Log, Place, quoted, quoted_list, refusal
from dxreport.study.spec.data_files import Judged, Participants, ParticipantTest, Reference


class Named(NamedTuple):
    name: str
    holds: Literal["numbers", "labels", "identifiers", "nothing"]
    place: Place


def _references(spec: Participants) -> list[Reference]:
    return list(filter(None, [spec.reference, *(test.reference for test in spec.tests.values())]))


def reference_columns(spec: Participants) -> list[str]:
    """Name the columns of the first reference standard, if there is one."""
    return [
        single.column
        for first in _references(spec)[:1]
        for single in first.single_columns
        if single.column
    ]


def judged_columns(spec: Participants) -> Iterator[tuple[str, Judged]]:
    """Each column that gives a result, with what the study says of it."""
    for reference in _references(spec):
        yield from ((single.column, single) for single in reference.single_columns if single.column)
    yield from ((test.column or name, test) for name, test in spec.tests.items())


def _describing_columns(spec: Participants) -> Iterator[Named]:
    for name, subgroup in spec.subgroups.items():
        place = subgroup.at("column") if subgroup.column else spec.at("subgroups", name)
        yield Named(subgroup.column or name, "numbers" if subgroup.breaks else "labels", place)
    for number, entry in enumerate(spec.characteristics):
        yield Named(
            entry.column,
            "labels" if entry.summary == "count" else "numbers",
            spec.at("characteristics", number),
        )


def named_columns(spec: Participants) -> Iterator[Named]:
    for single in (
        single
        for reference in _references(spec)
        for single in reference.single_columns
        if single.column
    ):
        yield Named(
            single.column or "", "numbers" if single.positive_if else "labels", single.at("column")
        )
    if spec.population:
        yield Named(spec.population, "labels", spec.at("population"))
    for name, test in spec.tests.items():
        yield Named(
            test.column or name,
            "numbers" if test.is_score else "labels",
            spec.at("tests", name, "column"),
        )
    for entry in spec.agreement:
        for name in entry.columns:
            yield Named(name, "numbers" if entry.scale == "continuous" else "labels", entry.at())
    for rule in spec.exclude:
        yield Named(rule.column, "numbers" if rule.rule else "labels", rule.at("column"))
    yield from _describing_columns(spec)
    if spec.id:
        yield Named(spec.id, "identifiers", spec.at("id"))
    if spec.count:
        yield Named(spec.count, "labels", spec.at("count"))
    for name in spec.ignore:
        yield Named(name, "nothing", spec.at("ignore"))


def _fault_in_grades(test: ParticipantTest) -> str:
    if not 2 <= len(test.order) <= limits.GRADES:
        return f"needs `order` with 2 to {limits.GRADES} grades, the least suspicious first"
    if not test.positive_from:
        return "needs `positive_from`, the first grade that counts as positive"
    if test.is_score or test.positive or test.negative:
        return "has grades, and `positive_from` says which are positive. Remove the other keys that say so"
    return ""


def _fault_in_score(test: ParticipantTest) -> str:
    if (test.at_specificity or test.at_sensitivity) and not (test.is_score or test.order):
        return "has no ROC curve to read at a specificity or a sensitivity. That takes a score, or `order`"
    if test.cutoffs and not test.is_score:
        return "has labels, and only a score has `cutoffs`. Add `positive_if` or `direction`, or remove them"
    if test.risk and (
        test.direction == "lower" or (test.positive_if and test.positive_if.lower_is_positive)
    ):
        return "is a predicted risk, on which higher is more suspicious. Give the risk of the condition, or drop `risk`"
    return ""


def _fault_in(test: ParticipantTest) -> str:
    if test.condition and not test.reference:
        return "has a condition but no reference of its own. Add `reference`, or move `condition` to the top of the file"
    if (test.smooth or test.unit) and not test.is_score:
        key, what = ("smooth", "be smoothed") if test.smooth else ("unit", "have a unit")
        return f"has labels, and only a score can {what}. Add `positive_if` or `direction`, or remove `{key}`"
    if test.order or test.positive_from:
        return _fault_in_grades(test)
    if not (test.positive or test.is_score):
        remedy = 'Add `positive: LABEL`, `positive_if: ">= 14"`, or `direction: higher` (or lower)'
        return f"does not say which results are positive, and that is never guessed. {remedy}"
    if (
        test.positive_if
        and test.direction
        and (test.direction == "lower") != test.positive_if.lower_is_positive
    ):
        return f"has direction {test.direction} but is positive if {test.positive_if}. Correct one"
    return ""


def _check_reference(reference: Reference, log: Log) -> None:
    if reference.faulty:
        return
    if reference.parts and len(reference.model_fields_set) > 1:
        log.error(
            reference.at(),
            "`any_of` and `all_of` each stand alone. Move the other keys into a part",
        )
    elif not reference.parts and not reference.column:
        log.error(
            reference.at(),
            '"column" is missing from this block. Add it, or list parts under `any_of` or `all_of`',
        )
    elif not (reference.parts or reference.positive or reference.positive_if):
        log.error(
            reference.at(),
            '"positive" is missing from this block. Add `positive: LABEL` or `positive_if: "< 40"`',
        )
    for part in reference.parts:
        _check_reference(part, log)


def _fault_in_rows(spec: Participants) -> str:
    if spec.repeats and not spec.id:
        return "`repeats` needs `id`, the column that says whose row it is. Add it"
    if spec.repeats and spec.count:
        return "a row is either part of one person, with `repeats`, or several people, with `count`. Keep one"
    return ""


def _check_descriptions(spec: Participants, log: Log) -> None:
    for name, subgroup in spec.subgroups.items():
        if subgroup.among and not spec.reference:
            message = "`among` needs one reference to say who the cases are. Add `reference` to `participants`"
            log.error(subgroup.at("among"), message)
        if (subgroup.column or name) == spec.population:
            message = "this column is also the `population`. For the whole with its parts, remove `population`"
            log.error(spec.at("subgroups", name), message)
    columns = [entry.column for entry in spec.characteristics]
    for number, column in enumerate(columns):
        if column in columns[:number]:
            log.error(
                spec.at("characteristics", number),
                f"{quoted(column)} is described twice. Keep one entry",
            )


def check_spec(spec: Participants, is_latent: bool, log: Log) -> None:
    """What can be told without the file."""
    if not spec.faulty:
        if not spec.tests and not spec.agreement:
            log.error(
                spec.at(),
                "participants names nothing to analyse. Add `tests` with `reference`, or `agreement`",
            )
        if not (is_latent or spec.reference or all(test.reference for test in spec.tests.values())):
            remedy = (
                "Add `reference: {column: …, positive: …}`, which is also where a comparator's column goes, or, if "
                "there is none, a `latent` model"
            )
            log.error(spec.at("tests"), f"tests need the reference standard. {remedy}")
        if fault := _fault_in_rows(spec):
            log.error(spec.at("repeats"), fault)
        _check_descriptions(spec, log)
    for reference in _references(spec):
        _check_reference(reference, log)
    for name, test in spec.tests.items():
        if not test.faulty and (fault := _fault_in(test) or _fault_in_score(test)):
            log.error(spec.at("tests", name), f"{quoted(name)} {fault}")
    for entry in spec.agreement:
        if len(set(entry.columns)) < len(entry.columns):
            log.error(entry.at(), "a column is compared with itself. Name each column once")


def recognise(cells: Sequence[str], named: Sequence[Named]) -> int:
    """How many of the columns this row would name. A bare number may be a position, and in any row by chance."""
    header = Header(cells)
    found = [column.name for column in named if header.find(column.name)]
    return 0 if all(map(str.isdecimal, found)) else len(found)


def locate(sheet: Sheet, named: Sequence[Named], log: Log) -> dict[str, int]:
    """The position of each column, by the name that the study gives it."""
    all_headed = all(
        sheet.names.find(column.name) for column in named
    )  # as readers headed 1, 2 and 3 are
    if (
        not (all_headed or recognise([*sheet.header.cells, *sheet.lower], named))
        and sheet.header_is_data
    ):
        message = f"no row names the columns {quoted_list(column.name for column in named)}. Add a header row"
        raise refusal(sheet.place(sheet.header.line), message)
    positions = {}
    for name, _, place in named:
        try:
            positions[name] = sheet.names.column(name)
        except ValueError as error:
            log.error(place, f"in {sheet.source.name}, {error}")
    return positions


def check_roles(sheet: Sheet, spec: Participants, positions: dict[str, int], log: Log) -> None:
    """Refuse any use of the column of identifiers that would print it. It may still say whom to exclude.

    A column that is both read and ignored gets advice, unless it is of subgroups, where `ignore` settles a warning.
    """
    excluding = [
        Named(rule.column, "numbers" if rule.rule else "labels", rule.at("column"))
        for rule in spec.exclude
    ]
    used = Counter(named_columns(spec)) - Counter(excluding)
    for name, holds, place in used:
        if spec.id and holds in ("numbers", "labels") and positions[name] == positions[spec.id]:
            title = quoted(sheet.header.cell(positions[name]) or name)
            log.error(
                place, f"the column {title} identifies people, as it is the `id`. Name another"
            )
    read = {positions[name] for name, holds, _ in used if holds != "nothing"}
    for name in spec.ignore:
        dividing = any(
            positions[own.column or key] == positions[name] for key, own in spec.subgroups.items()
        )
        if positions[name] in read and not dividing:
            log.advise(
                spec.at("ignore"),
                f"`ignore` has no effect on {quoted(name)}, which another key reads",
            )
