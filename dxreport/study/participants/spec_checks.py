"""This module checks that the keys under `participants` make sense, without opening the file."""

from graphlib import CycleError, TopologicalSorter

from dxreport.study import limits
from dxreport.study.participants.named import list_references
from dxreport.study.problems import Log, quoted
from dxreport.study.spec.data_files import Participants, ParticipantTest, Reference, Subgroup
from dxreport.study.spec.several_files import BY_POSITION, RULES_OF_TWO


def _find_fault_in_grades(test: ParticipantTest) -> str:
    """Word the first fault in the keys of a graded test, or return "" if there is none."""
    if not 2 <= len(test.order) <= limits.GRADES:
        return f"needs `order` with 2 to {limits.GRADES} grades, the least suspicious first"
    if not test.positive_from:
        return "needs `positive_from`, the first grade that counts as positive"
    if test.is_score or test.positive or test.negative:
        return (
            "has grades, and `positive_from` says which are positive. "
            "Remove the other keys that say so"
        )
    return ""


def _find_fault_in_score_options(test: ParticipantTest) -> str:
    """Word the first fault in a test's ROC targets, `cutoffs` or `risk`, or return "" for none."""
    has_roc_curve = test.is_score or test.order
    if (test.at_specificity or test.at_sensitivity) and not has_roc_curve:
        return (
            "has no ROC curve to read at a specificity or a sensitivity. "
            "That takes a score, or `order`"
        )
    if test.cutoffs and not test.is_score:
        return (
            "has labels, and only a score has `cutoffs`. "
            "Add `positive_if` or `direction`, or remove them"
        )
    is_positive_below_cutoff = test.positive_if and test.positive_if.lower_is_positive
    if test.risk and (test.direction == "lower" or is_positive_below_cutoff):
        return (
            "is a predicted risk, on which higher is more suspicious. "
            "Give the risk of the condition, or drop `risk`"
        )
    return ""


def _find_fault_in_definition(test: ParticipantTest) -> str:
    """Word the first fault in the keys that say what kind of test this is, or return "" for none.

    The words continue a sentence that begins with the test's name.
    """
    if test.condition and not test.reference:
        return (
            "has a condition but no reference of its own. "
            "Add `reference`, or move `condition` to the top of the file"
        )
    if (test.smooth or test.unit) and not test.is_score:
        key = "smooth" if test.smooth else "unit"
        ability = "be smoothed" if test.smooth else "have a unit"
        return (
            f"has labels, and only a score can {ability}. "
            f"Add `positive_if` or `direction`, or remove `{key}`"
        )
    if test.order or test.positive_from:
        return _find_fault_in_grades(test)
    if not (test.positive or test.is_score):
        return (
            "does not say which results are positive, and that is never guessed. "
            'Add `positive: LABEL`, `positive_if: ">= 14"`, or `direction: higher` (or lower)'
        )
    cutoff = test.positive_if
    if cutoff and test.direction and cutoff.lower_is_positive != (test.direction == "lower"):
        return f"has direction {test.direction} but is positive if {cutoff}. Correct one"
    return ""


def _check_reference(reference: Reference, log: Log) -> None:
    """Log an error if a reference standard, or any part of it, is incomplete or mixes two forms."""
    if reference.is_faulty:
        return
    if reference.parts:
        if len(reference.model_fields_set) > 1:
            message = "`any_of` and `all_of` each stand alone. Move the other keys into a part"
            log.error(reference.place_of(), message)
        for part in reference.parts:
            _check_reference(part, log)
    elif not reference.column:
        message = (
            '"column" is missing from this block. Add it, or list parts under `any_of` or `all_of`'
        )
        log.error(reference.place_of(), message)
    elif not (reference.positive or reference.positive_if):
        message = (
            '"positive" is missing from this block. Add `positive: LABEL` or `positive_if: "< 40"`'
        )
        log.error(reference.place_of(), message)


def _check_something_to_analyse(spec: Participants, is_latent: bool, log: Log) -> None:
    """Log an error if there is nothing to analyse, or nothing to judge a test against."""
    if not spec.tests and not spec.agreement:
        message = (
            "participants names nothing to analyse. Add `tests` with `reference`, or `agreement`"
        )
        log.error(spec.place_of(), message)
    has_references = spec.reference or all(test.reference for test in spec.tests.values())
    if not (is_latent or has_references):
        message = (
            "tests need the reference standard. Add `reference: {column: …, positive: …}`, "
            "which is also where a comparator's column goes, or, if there is none, a `latent` model"
        )
        log.error(spec.place_of("tests"), message)


def _check_repeats(spec: Participants, log: Log) -> None:
    """Log an error if `repeats` stands without `id`, or together with `count`."""
    if spec.repeats and not spec.id:
        message = "`repeats` needs `id`, the column that says whose row it is. Add it"
        log.error(spec.place_of("repeats"), message)
    elif spec.repeats and spec.count:
        message = (
            "a row is either part of one person, with `repeats`, or several people, with `count`. "
            "Keep one"
        )
        log.error(spec.place_of("repeats"), message)


def _check_files(spec: Participants, log: Log) -> None:
    """Log an error unless there is either one file or one stack."""
    if spec.file and spec.stack:
        message = "`stack` takes the place of `file`. List every file under `stack`, or remove it"
        log.error(spec.place_of("stack"), message)
    elif not (spec.file or spec.stack):
        message = '"file" is missing from this block. Add `file:` with its value, or else `stack`'
        log.error(spec.place_of(), message)


def _check_spreads_and_joins(spec: Participants, log: Log) -> None:
    """Log an error for a spread or a join that has no way to tell whose each row is."""
    if spec.spread and not spec.id:
        message = "`spread` needs `id`, the column that says whose row it is. Add it"
        log.error(spec.place_of("spread"), message)
    if spec.spread and spec.count:
        message = "`spread` gathers one person's rows, so a row cannot be several people. Keep one"
        log.error(spec.place_of("count"), message)
    for join in spec.join:
        if not (join.match or spec.id):
            message = (
                "a join needs to know whose each row is. Add `id` under `participants`, or give "
                "this join a `match`"
            )
            log.error(join.place_of(), message)
        elif isinstance(join.match, dict) and join.id:
            message = "`match` names every column to match on, so `id` has no use here. Remove it"
            log.error(join.place_of("id"), message)
        elif (
            join.match == BY_POSITION and (join.spread or join.repeats) and not (join.id or spec.id)
        ):
            message = "to gather one person's rows, this join needs the `id` of its file. Add it"
            log.error(join.place_of(), message)


def check_derivations(spec: Participants, indexes: dict[str, int], log: Log) -> None:
    """Log an error for a derived column that is made from itself, or used as what it cannot be."""
    names = {indexes[name]: name for name in spec.derive}
    parts_by_index = {}
    for name, entry in spec.derive.items():
        parts = [indexes[part] for part in entry.parts]
        parts_by_index[indexes[name]] = parts
        if len(set(parts)) < len(parts) and entry.rule in RULES_OF_TWO:
            log.error(entry.place_of(), f"`{entry.rule}` has one column twice. Name two")
        if entry.rule == "days" and not names.keys().isdisjoint(parts):
            message = "`days` takes two dates, and a derived column is a number. Use `difference`"
            log.error(entry.place_of(), message)
    try:
        TopologicalSorter(parts_by_index).prepare()
    except CycleError as error:
        name = names[error.args[1][0]]
        message = f"{quoted(name)} is derived from itself. Make it from other columns"
        log.error(spec.place_of("derive", name), message)
    for key in ("id", "count"):
        if indexes.get(getattr(spec, key)) in names:
            message = f"`{key}` is read before any column is derived. Name a column of the file"
            log.error(spec.place_of(key), message)


def _check_crossed(spec: Participants, subgroup: Subgroup, log: Log) -> None:
    """Log an error unless a crossed variable is of two others, which divide the same people."""
    first, second = subgroup.cross
    crossed = [spec.subgroups[name] for name in subgroup.cross if name in spec.subgroups]
    if first == second or any(entry.cross for entry in crossed):
        message = "`cross` takes two different variables or columns, which are not crossed already"
        log.error(subgroup.place_of("cross"), message)
    if len({entry.among for entry in (subgroup, *crossed)} - {None}) > 1:
        message = "one of these divides the cases and one the non-cases, so nobody is in both"
        log.error(subgroup.place_of("cross"), f"{message}. Cross two others")


def _check_subgroups(spec: Participants, log: Log) -> None:
    """Log an error for `among` without a reference, and for subgroups by the population column."""
    for name, subgroup in spec.subgroups.items():
        if subgroup.cross:
            _check_crossed(spec, subgroup, log)
        if subgroup.among and not spec.reference:
            message = (
                "`among` needs one reference to say who the cases are. "
                "Add `reference` to `participants`"
            )
            log.error(subgroup.place_of("among"), message)
        if (subgroup.column or name) == spec.population:
            message = (
                "this column is also the `population`. "
                "For the whole with its parts, remove `population`"
            )
            log.error(spec.place_of("subgroups", name), message)


def _check_characteristics(spec: Participants, log: Log) -> None:
    """Log an error for each baseline characteristic that repeats an earlier one's column."""
    columns = [entry.column for entry in spec.characteristics]
    for number, column in enumerate(columns):
        if column in columns[:number]:
            message = f"{quoted(column)} is described twice. Keep one entry"
            log.error(spec.place_of("characteristics", number), message)


def check_spec(spec: Participants, is_latent: bool, log: Log) -> None:
    """Log every error in the `participants` block that can be found without the data file.

    `is_latent` says that the study has a latent-class model, and so needs no reference standard.
    A block that has already failed validation (`faulty`) is not checked again.
    """
    if not spec.is_faulty:
        _check_something_to_analyse(spec, is_latent, log)
        _check_files(spec, log)
        _check_repeats(spec, log)
        _check_spreads_and_joins(spec, log)
        _check_subgroups(spec, log)
        _check_characteristics(spec, log)
    for reference in list_references(spec):
        _check_reference(reference, log)
    for name, test in spec.tests.items():
        if test.is_faulty:
            continue
        fault = _find_fault_in_definition(test) or _find_fault_in_score_options(test)
        if fault:
            log.error(spec.place_of("tests", name), f"{quoted(name)} {fault}")
    for entry in spec.agreement:
        if len(set(entry.columns)) < len(entry.columns):
            log.error(entry.place_of(), "a column is compared with itself. Name each column once")
