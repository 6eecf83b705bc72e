"""This module validates a study file, and turns pydantic's errors into messages with a line.

The sound part of a faulty file is kept, so that later checks can report their errors too.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias, get_args, get_origin

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from dxreport.study import limits
from dxreport.study.problems import Log, StudyError, quoted, suggest_name
from dxreport.study.spec.kinds import StudyBlock
from dxreport.study.spec.report import ReportNames
from dxreport.study.spec.schema import FILE_TAG, ROWS_TAG, Flow, StudyFile
from dxreport.study.spec.yaml_file import LocatedDict

# The keys and list indices that lead to a value, as pydantic gives them. A path may also hold
# the tag that says which form `tables` has, and ends in KEY_MARKER if a key itself is wrong.
KeyPath: TypeAlias = tuple[int | str, ...]
KEY_MARKER = "[key]"

# Dropping a required key makes its block faulty in turn, so validation may take several rounds.
MOST_ROUNDS = 10

NEEDS_LIST = (
    "a list is needed here. Start each entry on its own line with -, or write [first, second]"
)
NEEDS_BLOCK = (
    "a block of keys is needed here. "
    "Write `key: value` lines, indented, with a space after each colon"
)
NEEDS_BOOLEAN = "write true or false"
MESSAGES_BY_ERROR_TYPE = {
    "list_type": NEEDS_LIST,
    "dict_type": NEEDS_BLOCK,
    "model_type": NEEDS_BLOCK,
    "bool_parsing": NEEDS_BOOLEAN,
    "bool_type": NEEDS_BOOLEAN,
}


class _TreeStep(NamedTuple):
    """A `_TreeStep` holds a dict or a list of the study file, and one key or index in it."""

    container: Any
    key: int | str


def _find_models(annotation: Any) -> Iterator[type[StudyBlock]]:
    """Yield the models of the study file that a type annotation mentions, at any depth."""
    is_plain_class = get_origin(annotation) is None and isinstance(annotation, type)
    if is_plain_class and issubclass(annotation, StudyBlock):
        yield annotation
    for argument in get_args(annotation):
        yield from _find_models(argument)


def _keys_allowed_at(path: KeyPath) -> list[str]:
    """Return the keys that the block at the end of this path may have."""
    model: type[StudyBlock] = StudyFile
    candidates: list[type[StudyBlock]] = []
    # Under a key such as `tests` comes an id of the authors' choice, which may look like a key.
    is_id_next = False
    for part in path:
        if part == FILE_TAG:
            model = candidates[-1]  # `tables` lists the model of a row first, and of a file last
        elif isinstance(part, str) and part in model.model_fields and not is_id_next:
            annotation = model.model_fields[part].annotation
            candidates = list(_find_models(annotation))
            model = candidates[0]
            is_id_next = get_origin(annotation) is dict
        else:
            is_id_next = False
    return model.allowed_keys()


def _find_blocks_with(key: str) -> list[str]:
    """Return the names of the top-level blocks that take this key."""
    names = []
    for name, field in StudyFile.model_fields.items():
        if any(key in model.model_fields for model in _find_models(field.annotation)):
            names.append(name)
    return names


def _explain_unknown_key(key: str, value: object, block_path: KeyPath) -> str:
    """Return the message for a key that its block does not take, with the likeliest remedy."""
    if value is None and ":" in key:
        return f"{quoted(key)} needs a space after its colon"

    # Each hint below replaces those before it.
    hint = suggest_name(key, _keys_allowed_at(block_path))
    if not block_path:
        blocks = _find_blocks_with(key) or _find_blocks_with(f"{key}s")
        if blocks:
            names = " or ".join(f"`{name}`" for name in blocks)
            hint = f"It belongs inside {names}: indent it there."
    is_misspelling = hint.startswith("Did")  # "Did you mean …?"
    if value is None and not is_misspelling:
        hint = (
            "Inside { } a comma ends a value: write numbers without commas, and put text that "
            "holds one in quotes."
        )
    if block_path[-1:] == (FILE_TAG,) and key in _keys_allowed_at(("tables",)):
        hint = "Start each row of `tables` with a dash."
    return f"unknown key {quoted(key)}. {hint}"


def _explain_wrong_choice(error: ErrorDetails, keys: list[str], name: str) -> str:
    """Return the message for a value, or a key, that is not one of a fixed set of words.

    `keys` are those that lead to it, and `name` is the last of them as a message prints it.
    """
    typed = error["input"]
    expected = error["ctx"]["expected"]  # such as "'exact', 'wilson' or 'jeffreys'"
    hint = suggest_name(str(typed), re.findall(r"'([^']*)'", expected))
    if error["loc"][-1] != KEY_MARKER:
        return f"{name}: {quoted(typed)} is not allowed here. {hint}"
    if f"{typed}a" in expected.split("'"):  # a STARD item such as 10, which is 10a and 10b
        hint = f"It has two parts: answer {typed}a and {typed}b."
    return f"{keys[-2]}: there is no entry {quoted(typed)}. {hint}"


def _explain_wrong_length(error: ErrorDetails, name: str) -> str:
    """Return the message for a list that has too few entries or too many."""
    context = error["ctx"]
    if error["type"] == "too_short":
        bound = f"at least {context['min_length']}"
    else:
        bound = f"at most {context['max_length']}"
    return f"{name}: the list has {context['actual_length']}, and takes {bound}. Check its entries"


def _explain(error: ErrorDetails) -> str:
    """Return a message for one of pydantic's errors that says what is wrong and how to mend it."""
    error_type = error["type"]
    path = error["loc"]
    markers = (ROWS_TAG, FILE_TAG, KEY_MARKER)
    keys = [part for part in path if isinstance(part, str) and part not in markers]
    name = "study"
    if keys:
        name = quoted(keys[-1])[1:-1]  # printable and short, but without the quotes

    if error_type == "extra_forbidden":
        return _explain_unknown_key(str(path[-1]), error["input"], path[:-1])
    if error_type == "missing":
        return f"{quoted(name)} is missing from this block. Add `{name}:` with its value"
    if error_type == "literal_error":
        return _explain_wrong_choice(error, keys, name)
    if error_type in ("too_short", "too_long"):
        return _explain_wrong_length(error, name)
    if error_type == "value_error":
        return f"{name}: {error['ctx']['error']}"
    if error_type == "model_type":
        if len(path) == 2 and path[0] == "flow" and name in Flow.model_fields:
            return (
                f"{name}: `flow` takes a population first. "
                "Indent this under its id, which is `All:` if it has none"
            )
        if path[:2] == ("tables", ROWS_TAG) and isinstance(error["input"], str):
            return (
                "tables: a row is a block such as {tp: 45, fp: 8, fn: 5, tn: 142}. "
                "For a file, write `tables: counts.csv`"
            )
    return f"{name}: {MESSAGES_BY_ERROR_TYPE.get(error_type, error['msg'])}"


def _has_entry(node: Any, key: int | str) -> bool:
    """Return whether a node is a dict or a list of the file that still has this key or index."""
    if key not in getattr(node, "places", ()):
        return False
    # An entry that was dropped in an earlier round still has its place.
    if isinstance(node, dict):
        return key in node
    return isinstance(key, int) and key < len(node)


def _trace_path(tree: LocatedDict, path: KeyPath) -> list[_TreeStep]:
    """Return the steps from the top of the tree to a fault, skipping parts that the tree lacks."""
    steps = []
    node: Any = tree
    for part in path:
        if _has_entry(node, part):
            steps.append(_TreeStep(node, part))
            node = node[part]
    return steps


def _deletion_order(step: _TreeStep) -> int:
    """Return a sort key that puts a list's later entries first, so that no index shifts."""
    return -step.key if isinstance(step.key, int) else 0


def _drop_faulty_values(traces: list[list[_TreeStep]]) -> None:
    """Remove the value at the end of each trace, and mark the containers on the way as faulty."""
    last_steps = {}  # one for each value, though several errors may lead to it
    for steps in traces:
        for step in steps:
            step.container.has_fault = True
        if steps:
            last = steps[-1]
            last_steps[id(last.container), last.key] = last

    for container, key in sorted(last_steps.values(), key=_deletion_order):
        del container[key]
        container.has_dropped_entry = True


def validate(tree: LocatedDict, report_names: ReportNames, log: Log) -> StudyFile:
    """Log every fault in a study file, drop the faulty values from its tree, and return the rest.

    The rest can then be checked in the same run. Raise `StudyError` if nothing valid is left.
    """
    for round_number in range(MOST_ROUNDS):
        try:
            return StudyFile.model_validate(tree, context=report_names)
        except ValidationError as failure:
            errors = failure.errors(include_url=False)
        traces = [_trace_path(tree, error["loc"]) for error in errors]

        if round_number == 0:  # the errors of later rounds come from what was dropped
            for error, steps in zip(errors[: limits.ERRORS], traces, strict=False):
                place = tree.place
                if steps:
                    container, key = steps[-1]
                    place = container.places[key]
                log.error(place, _explain(error))
        _drop_faulty_values(traces)
    raise StudyError(log.errors)
