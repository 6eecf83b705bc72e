"""This module lays the options of the command line, or of a Python call, over the study file."""

from dataclasses import dataclass, field
from typing import Any

from dxreport.study.problems import Place, single_error
from dxreport.study.spec.file_options import DataFile
from dxreport.study.spec.yaml_file import LocatedDict, LocatedList


@dataclass
class Overrides:
    """An `Overrides` holds keys from the command line or a call, which replace the study file's."""

    reading: dict[str, Any] = field(default_factory=dict)  # keys that say how a data file is read
    analysis: dict[str, Any] = field(default_factory=dict)  # keys under `analysis`
    keys: dict[str, Any] = field(default_factory=dict)  # top-level keys


def to_located_tree(value: Any, place: Place) -> Any:
    """Convert Python values to the tree that YAML is read into, with everything at this place.

    Every scalar but None becomes text, as if it had been typed in a study file.
    """
    if isinstance(value, dict):
        mapping = LocatedDict(place)
        for key, item in value.items():
            mapping.put(str(key), to_located_tree(item, place), place)
        return mapping
    if isinstance(value, list | tuple):
        entries = LocatedList(place)
        entries.extend(to_located_tree(item, place) for item in value)
        entries.places = dict.fromkeys(range(len(entries)), place)
        return entries
    return None if value is None else str(value)


def _overlay(tree: LocatedDict, extra: LocatedDict) -> None:
    """Copy the extra keys into the tree, merging blocks and replacing every other value."""
    for key, value in extra.items():
        if isinstance(value, LocatedDict) and isinstance(tree.get(key), LocatedDict):
            _overlay(tree[key], value)
        else:
            tree.put(key, value, extra.place)


def apply_overrides(tree: LocatedDict, overrides: Overrides) -> None:
    """Write the options into a study file's tree before validation, so both meet the same checks.

    Raise `StudyError` if an option says how to read a data file that the study does not have.
    """
    place = Place("options")
    _overlay(tree, to_located_tree(overrides.keys, place))
    if overrides.analysis:
        _overlay(tree, to_located_tree({"analysis": overrides.analysis}, place))
    if isinstance(tree.get("tables"), str):  # `tables: counts.csv` is short for a block
        tree["tables"] = to_located_tree({"file": tree["tables"]}, tree.places["tables"])
    if not overrides.reading:
        return

    suits_any_data_file = set(overrides.reading) <= set(DataFile.model_fields)
    if isinstance(tree.get("tables"), LocatedDict):
        _overlay(tree["tables"], to_located_tree(overrides.reading, place))
    elif isinstance(tree.get("participants"), LocatedDict) and suits_any_data_file:
        _overlay(tree["participants"], to_located_tree(overrides.reading, place))
    else:
        names = ", ".join(overrides.reading)
        message = (
            f"the option for {names} applies to a data file under `tables`, and this study has "
            "none. Leave it out"
        )
        raise single_error(Place(tree.place.file), message)
