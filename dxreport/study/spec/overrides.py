"""Options from the command line or a call, laid over the study file."""

from dataclasses import dataclass, field
from typing import Any

from dxreport.study.problems import Place, refusal
from dxreport.study.spec.data_files import DataFile
from dxreport.study.spec.yaml_file import Mapping, Sequence


@dataclass
class Overrides:
    """Keys given on the command line or in a call, which take precedence over the study file's."""

    reading: dict[str, Any] = field(default_factory=dict)  # keys of a data file
    analysis: dict[str, Any] = field(default_factory=dict)
    keys: dict[str, Any] = field(default_factory=dict)  # top-level keys


def located(value: Any, place: Place) -> Any:
    """Python values in the form that YAML is read into."""
    node: Mapping | Sequence
    if isinstance(value, dict):
        node = Mapping(place)
        node.update({str(key): located(item, place) for key, item in value.items()})
        node.places = dict.fromkeys(node, place)
    elif isinstance(value, list | tuple):
        node = Sequence(place)
        node.extend(located(item, place) for item in value)
        node.places = dict.fromkeys(range(len(node)), place)
    else:
        return None if value is None else str(value)
    return node


def _overlay(tree: Mapping, extra: Mapping) -> None:
    for key, value in extra.items():
        if isinstance(value, Mapping) and isinstance(tree.get(key), Mapping):
            _overlay(tree[key], value)
        else:
            tree[key], tree.places[key] = value, extra.place


def apply_overrides(tree: Mapping, overrides: Overrides) -> None:
    """Lays options over the study file before it is validated, so that both meet the same checks."""
    place = Place("options")
    _overlay(tree, located(overrides.keys, place))
    if overrides.analysis:
        _overlay(tree, located({"analysis": overrides.analysis}, place))
    if isinstance(tree.get("tables"), str):
        tree["tables"] = located({"file": tree["tables"]}, tree.places["tables"])
    if not overrides.reading:
        return
    if isinstance(tree.get("tables"), Mapping):
        _overlay(tree["tables"], located(overrides.reading, place))
    elif isinstance(tree.get("participants"), Mapping) and set(overrides.reading) <= set(
        DataFile.model_fields
    ):
        _overlay(tree["participants"], located(overrides.reading, place))
    else:
        names = ", ".join(overrides.reading)
        raise refusal(
            Place(tree.place.file),
            f"the option for {names} applies to a data file under `tables`, and this study has none. Leave it out",
        )
