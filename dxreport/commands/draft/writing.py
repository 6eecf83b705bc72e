"""This module writes the values of a drafted study file."""

import json
import re
from collections.abc import Iterable
from typing import Any

CHOOSE = "CHOOSE"  # It stands wherever the author has to decide.


def as_yaml(value: object) -> str:
    """Write a value as YAML: bare if that is safe, and otherwise as JSON, which is YAML too."""
    if (
        isinstance(value, str)
        and re.fullmatch(r"\w[\w./ -]*\w|\w", value)
        and value.lower() != "null"
    ):
        return value
    return json.dumps(value, ensure_ascii=False)


def as_yaml_list(names: Iterable[str]) -> str:
    """Write a list on one line, from entries that are YAML already."""
    return f"[{', '.join(names)}]"


def key_lines(keys: dict[str, Any], indent: int = 2) -> list[str]:
    """Return a line of YAML for each key, indented to stand inside a block."""
    return [f"{' ' * indent}{key}: {as_yaml(value)}" for key, value in keys.items()]
