"""This module finds the one row of results.csv that each name under `values` stands for."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.rows import Key, key_for_few_studies
from dxreport.stats.estimate import Estimate, NotEstimable, Value
from dxreport.study.model import Study
from dxreport.study.placeholders import Placeholder
from dxreport.study.problems import Problem, StudyError, quoted, single_error, suggest_name
from dxreport.study.spec.questions import ValueKey
from dxreport.study.spec.schema import POOLED

MOST_ROWS_LISTED = 8
STATE_IT = "State the comparison under `comparisons`, and it will be there"


class NamedValue(NamedTuple):
    """A `NamedValue` is the result that one name under `values` stands for."""

    key: Key
    measure: str
    estimate: Estimate


# The keys that the authors give


def _write_field(value: str | float | None) -> str:
    """Write one field of a key as a study file would give it."""
    return f"{value:.10g}" if isinstance(value, float) else value or ""


def _has_field(key: Key, field: str, wanted: str | float) -> bool:
    """Tell whether a key has this value in this field. Prevalences need only be very close."""
    value = getattr(key, field)
    if isinstance(wanted, float):
        return value is not None and math.isclose(value, wanted, rel_tol=1e-9)
    return bool(value == wanted)


def _given_fields(entry: ValueKey) -> dict[str, str | float]:
    """Return the fields of a key that an entry under `values` gives."""
    fields = {field: getattr(entry, field) for field in Key._fields}
    return {field: value for field, value in fields.items() if value is not None}


def _fitting_in_reverse(entry: ValueKey, keys: list[Key]) -> list[Key]:
    """Return the keys of the pairs that would fit an entry if their two sides changed places."""
    given = _given_fields(entry)
    fitting = []
    for key in keys:
        reverse = Key(key.versus_test, key.versus_population, key.test, key.population, *key[4:])
        if key.versus_test and all(_has_field(reverse, *field) for field in given.items()):
            fitting.append(key)
    return fitting


def _with_given_fields(study: Study, name: str, all_keys: list[Key]) -> list[Key]:
    """Return the keys that agree with all that an entry gives, or raise at the first that fails."""
    entry = study.values[name]
    keys = all_keys
    for field, wanted in _given_fields(entry).items():
        matching = [key for key in keys if _has_field(key, field, wanted)]
        if matching:
            keys = matching
            continue

        if _fitting_in_reverse(entry, all_keys):
            fault = f"this pair is in the results only the other way round. {STATE_IT}"
            raise single_error(study.place_of("values", name), f"{name}: {fault}")
        known = [text for key in keys if (text := _write_field(getattr(key, field)))]
        hint = suggest_name(_write_field(wanted), known) if known else f"Remove `{field}`."
        if field == "at_prevalence":
            hint += " A prevalence is added under `analysis: {prevalences: […]}`."
        fault = f"no {quoted(entry.measure)} has the {field} {quoted(_write_field(wanted))} here"
        raise single_error(study.place_of("values", name, field), f"{name}: {fault}. {hint}")
    return keys


# The keys that are left out


def _prefer(keys: list[Key], is_preferred: Callable[[Key], object]) -> list[Key]:
    """Return those of the keys that are preferred or, if none is, all of them."""
    return [key for key in keys if is_preferred(key)] or keys


def _subgroup_ids(study: Study) -> set[str]:
    """Return the ids of the study's subgroups."""
    return {part.id for variable in study.variables for part in variable.parts}


def _in_whole_population(study: Study, keys: list[Key]) -> list[Key]:
    """Return, for each test, its keys for the whole and not for the parts of that whole.

    A pooled result is the whole of its studies, and a population the whole of its subgroups. A
    result with no population is about them all.
    """
    subgroup_ids = _subgroup_ids(study)
    keys_by_test = defaultdict(list)
    for key in keys:
        keys_by_test[key.test].append(key)

    wholes = []
    for own_keys in keys_by_test.values():
        own_keys = _prefer(own_keys, lambda key: not key.population)
        own_keys = _prefer(own_keys, lambda key: key.population == POOLED)
        own_keys = _prefer(own_keys, lambda key: key.population not in subgroup_ids)
        wholes += _prefer(own_keys, lambda key: key.population in study.design.whole_populations)
    return wholes


def _with_defaults(study: Study, entry: ValueKey, keys: list[Key]) -> list[Key]:
    """Return the keys that remain once each field that the entry leaves out has its default."""
    if entry.population is None:
        keys = _in_whole_population(study, keys)
    # As under `comparisons`, what is not said of the second side is the same as for the first.
    if entry.versus_test and not entry.versus_population:
        keys = _prefer(keys, lambda key: key.versus_population == key.population)
    if entry.versus_population and not entry.versus_test:
        keys = _prefer(keys, lambda key: key.versus_test == key.test)

    for field in Key._fields:
        if empty_keys := [key for key in keys if not getattr(key, field)]:
            keys = empty_keys
    return keys


def _explain_several(name: str, keys: list[Key]) -> str:
    """Say that a name fits several rows, and list the fields in which those differ."""
    differing = [field for field in Key._fields if len({getattr(key, field) for key in keys}) > 1]
    rows = []
    for key in keys[:MOST_ROWS_LISTED]:
        fields = [f"{field}: {quoted(_write_field(getattr(key, field)))}" for field in differing]
        rows.append("{" + ", ".join(fields) + "}")
    listed = ", ".join(rows)
    if len(keys) > MOST_ROWS_LISTED:
        listed += f" and {len(keys) - MOST_ROWS_LISTED:,} more"
    return f"{name}: this fits {len(keys):,} rows of the results. Add the keys of one of {listed}"


def _explain_doubt(study: Study, entry: ValueKey, key: Key, all_keys: list[Key]) -> str:
    """Say why the one row that fits an entry may not be the one meant, or return "" if it is.

    An author who names a test alone may well mean a pair in which results.csv has it second.
    """
    if entry.test and key.versus_test and not (entry.versus_test or entry.versus_population):
        in_reverse = _fitting_in_reverse(entry, all_keys)
        if any(other.test != other.versus_test for other in in_reverse):
            return (
                f"{quoted(entry.test)} is compared with more than one other, and not always as "
                "the first of the pair. Add `versus_test` or `versus_population`"
            )
    is_of_a_part = key.population in _subgroup_ids(study) or key.population.startswith(f"{POOLED} ")
    if is_of_a_part and not (entry.population or entry.versus_population):
        return (
            "the whole population has no such result. For the subgroup's, add `population: "
            f"{quoted(key.population)}`"
        )
    return ""


def _explain_missing_measure(name: str, measure: str, available: Iterable[str]) -> str:
    """Say that the results have no such measure, and how to find or get the one that is meant."""
    fault = f"{name}: the results have no measure {quoted(measure)}."
    if measure == "noninferior":
        return f"{fault} Give a `margin` under `comparisons`"
    if measure in MEASURES and measure.endswith(("_difference", "_ratio")):
        return f"{fault} {STATE_IT}"
    return f"{fault} {suggest_name(measure, available)}"


def _find_row(study: Study, name: str, rows: dict[Key, Value]) -> NamedValue:
    """Return the one row of its measure that an entry names, or raise `StudyError`."""
    entry = study.values[name]
    keys = _with_given_fields(study, name, list(rows))
    if entry.level is None:
        # A row with the limits of Student's t is no other result, but how the report prints one.
        printed_forms = set(map(key_for_few_studies, keys))
        keys = [key for key in keys if key not in printed_forms]
    keys = _with_defaults(study, entry, keys)
    if len(keys) > 1:
        raise single_error(study.place_of("values", name), _explain_several(name, keys))

    (key,) = keys
    if doubt := _explain_doubt(study, entry, key, list(rows)):
        raise single_error(study.place_of("values", name), f"{name}: {doubt}")
    if entry.level is None and key_for_few_studies(key) in rows:
        key = key_for_few_studies(key)
    value = rows[key]
    if isinstance(value, NotEstimable):
        raise StudyError(_problems_of_unestimable(study, name, value.reason))
    return NamedValue(key, entry.measure, value)


def _problems_of_unestimable(study: Study, name: str, reason: str) -> list[Problem]:
    """Return an error where a result that is not estimable is named, and one at each use of it."""
    message = f"{name}: this result is not estimable, as {reason}. Name another, or remove it"
    problems = [Problem(study.place_of("values", name), message)]
    for place, placeholder in study.placeholders():
        if placeholder.name == name:
            message = f"{placeholder} is not estimable, so it has no number. Reword the text"
            problems.append(Problem(place, message))
    return problems


# The parts of a value


def explain_missing_part(placeholder: Placeholder, value: NamedValue) -> str:
    """Say that a result lacks the part that a placeholder asks for, or return "" if it has it."""
    estimate = value.estimate
    has_limits = estimate.interval and MEASURES[value.measure].kind != "verdict"
    lack = ""
    if placeholder.suffix in ("ci", "lower", "upper") and not has_limits:
        lack = estimate.note if estimate.note.startswith("no interval") else "no interval"
    elif placeholder.suffix == "fraction" and not estimate.fraction:
        lack = "no fraction, since it is not one count out of another"
    elif placeholder.suffix == "p" and estimate.p_value is None:
        lack = "no p-value"
    if not lack:
        return ""
    whole = Placeholder(placeholder.name, None)
    return f"{placeholder}: this result has {lack}. Write {whole} for the estimate alone"


def find_named_values(
    study: Study, all_results: Iterable[tuple[Key, str, Value]]
) -> dict[str, NamedValue]:
    """Return the result of each name under `values`, given every result with its key and measure.

    Raise `StudyError` unless each name fits one row, which is estimable and has every part that
    the authors' text asks of it.
    """
    if not study.values:
        return {}
    wanted = {entry.measure for entry in study.values.values()}
    rows_by_measure: dict[str, dict[Key, Value]] = defaultdict(dict)
    for key, measure, value in all_results:
        rows = rows_by_measure[measure]  # Every measure gets an entry, for the hint on a mistake.
        if measure in wanted:
            rows[key] = value

    named = {}
    problems = []
    for name, entry in study.values.items():
        if entry.measure not in rows_by_measure:
            message = _explain_missing_measure(name, entry.measure, rows_by_measure)
            problems.append(Problem(study.place_of("values", name, "measure"), message))
            continue
        try:
            named[name] = _find_row(study, name, rows_by_measure[entry.measure])
        except StudyError as error:
            problems += error.problems

    for place, placeholder in study.placeholders():
        named_value = named.get(placeholder.name)
        if named_value and (fault := explain_missing_part(placeholder, named_value)):
            problems.append(Problem(place, fault))
    if problems:
        raise StudyError(problems)
    return named
