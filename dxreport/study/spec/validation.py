"""Turns pydantic's errors into located messages, and keeps the sound part of a file for further checks."""

import re
from collections.abc import Iterator
from typing import Any, get_args, get_origin

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from dxreport.study import limits
from dxreport.study.problems import Log, Place, StudyError, quoted, suggestion
from dxreport.study.spec.kinds import Model
from dxreport.study.spec.schema import Flow, StudyFile
from dxreport.study.spec.yaml_file import Mapping

NEEDS = {
    "list_type": "a list is needed here. Start each entry on its own line with -, or write [first, second]",
    "dict_type": "a block of keys is needed here. Write `key: value` lines, indented, with a space after each colon",
    "bool_parsing": "write true or false",
}
NEEDS |= {"model_type": NEEDS["dict_type"], "bool_type": NEEDS["bool_parsing"]}


def _models_in(annotation: Any) -> Iterator[type[Model]]:
    if (
        get_origin(annotation) is None
        and isinstance(annotation, type)
        and issubclass(annotation, Model)
    ):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _keys_allowed(path: tuple[int | str, ...]) -> list[str]:
    model: type[Model] = StudyFile
    candidates: list[type[Model]] = []
    is_id = False
    for part in path:
        if part == "<file>":
            model = candidates[-1]
        elif isinstance(part, str) and part in model.model_fields and not is_id:
            annotation = model.model_fields[part].annotation
            candidates = list(_models_in(annotation))
            model, is_id = candidates[0], get_origin(annotation) is dict
        else:
            is_id = False
    return model.keys_allowed()


def _blocks_with(key: str) -> list[str]:
    """The top-level blocks that take this key."""
    return [
        name
        for name, field in StudyFile.model_fields.items()
        if any(key in model.model_fields for model in _models_in(field.annotation))
    ]


def _unknown_key(key: str, value: object, path: tuple[int | str, ...]) -> str:
    if value is None and ":" in key:
        return f"{quoted(key)} needs a space after its colon"
    hint = suggestion(key, _keys_allowed(path))
    if not path and (blocks := _blocks_with(key) or _blocks_with(f"{key}s")):
        hint = f"It belongs inside {' or '.join(f'`{name}`' for name in blocks)}: indent it there."
    if value is None and not hint.startswith("Did"):
        hint = "Inside { } a comma ends a value: write numbers without commas, and put text that holds one in quotes."
    if path[-1:] == ("<file>",) and key in _keys_allowed(("tables",)):
        hint = "Start each row of `tables` with a dash."
    return f"unknown key {quoted(key)}. {hint}"


def _explain(error: ErrorDetails) -> str:
    kind, path, context = error["type"], error["loc"], error.get("ctx", {})
    names = [
        str(part)
        for part in path
        if isinstance(part, str) and part not in ("<rows>", "<file>", "[key]")
    ]
    name = quoted(names[-1])[1:-1] if names else "study"
    if kind == "extra_forbidden":
        return _unknown_key(str(path[-1]), error["input"], path[:-1])
    if kind == "missing":
        return f"{quoted(name)} is missing from this block. Add `{name}:` with its value"
    if kind == "literal_error":
        hint = suggestion(str(error["input"]), re.findall(r"'([^']*)'", context["expected"]))
        if path[-1] == "[key]":
            halves = f"{error['input']}a" in context["expected"].split("'")
            hint = (
                f"It has two parts: answer {error['input']}a and {error['input']}b."
                if halves
                else hint
            )
            return f"{names[-2]}: there is no entry {quoted(error['input'])}. {hint}"
        return f"{name}: {quoted(error['input'])} is not allowed here. {hint}"
    if kind == "model_type" and len(path) == 2 and path[0] == "flow" and name in Flow.model_fields:
        return f"{name}: `flow` takes a population first. Indent this under its id, which is `All:` if it has none"
    if (
        kind == "model_type"
        and path[:2] == ("tables", "<rows>")
        and isinstance(error["input"], str)
    ):
        return "tables: a row is a block such as {tp: 45, fp: 8, fn: 5, tn: 142}. For a file, write `tables: counts.csv`"
    if kind in ("too_short", "too_long"):
        bound = (
            f"at least {context['min_length']}"
            if kind == "too_short"
            else f"at most {context['max_length']}"
        )
        return (
            f"{name}: the list has {context['actual_length']}, and takes {bound}. Check its entries"
        )
    return f"{name}: {context['error'] if kind == 'value_error' else NEEDS.get(kind, error['msg'])}"


def _trail(tree: Mapping, path: tuple[int | str, ...]) -> list[tuple[Any, Any]]:
    """Each container on the way to a fault, with the key taken in it."""
    trail, node = [], tree
    for part in path:
        if part in getattr(node, "places", ()) and (
            part in node if isinstance(node, dict) else part < len(node)
        ):
            trail.append((node, part))
            node = node[part]  # type: ignore[index]
    return trail


def _drop(trails: list[list[tuple[Any, Any]]]) -> None:
    for trail in trails:
        for container, _ in trail:
            container.faulty = True
    ends = {(id(trail[-1][0]), trail[-1][1]): trail[-1] for trail in trails if trail}
    for container, key in sorted(
        ends.values(), key=lambda end: -end[1] if isinstance(end[1], int) else 0
    ):
        del container[key]
        container.dropped = True


def validate(tree: Mapping, log: Log) -> StudyFile:
    """Logs every fault. What is at fault is then dropped, so that the rest can be checked in the same run."""
    reported = False
    for _ in range(10):
        try:
            return StudyFile.model_validate(tree)
        except ValidationError as failure:
            errors = failure.errors(include_url=False)
        trails = [_trail(tree, error["loc"]) for error in errors]
        if not reported:
            for error, trail in zip(errors[: limits.ERRORS], trails, strict=False):
                place: Place = trail[-1][0].places[trail[-1][1]] if trail else tree.place
                log.error(place, _explain(error))
        reported = True
        _drop(trails)
    raise StudyError(log.errors)
