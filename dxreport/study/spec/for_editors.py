"""The study file's JSON Schema, in which each key has the meaning and the example that keys.yaml gives it."""

from collections.abc import Iterator
from importlib.resources import files
from typing import Any

import yaml

from dxreport.study.spec.kinds import Model
from dxreport.study.spec.schema import StudyFile

DIALECT = "https://json-schema.org/draft/2020-12/schema"
EMPTY = {"type": "null"}


def glossary() -> dict[str, dict[str, list[Any]]]:
    found: dict[str, dict[str, list[Any]]] = yaml.safe_load(
        (files("dxreport.study.spec") / "keys.yaml").read_text("utf-8")
    )
    return found


def blocks(base: type[Model] = Model) -> Iterator[type[Model]]:
    for block in base.__subclasses__():
        yield block
        yield from blocks(block)


def _as_read(value: dict[str, Any]) -> dict[str, Any]:
    """An optional key may be left empty. An editor takes yes and no for text."""
    form = {word: setting for word, setting in value.items() if word not in ("default", "title")}
    forms = form["anyOf"] if list(form) == ["anyOf"] else [form]
    if form.get("type") == "boolean":
        forms.append({"enum": ["yes", "no"]})
    forms += [] if EMPTY in forms else [EMPTY]
    return {"anyOf": forms} | ({"default": value["default"]} if "default" in value else {})


def json_schema() -> dict[str, Any]:
    schema, known = StudyFile.model_json_schema(), glossary()
    by_name = {block.__name__: block for block in blocks()}
    for name, definition in (schema["$defs"] | {StudyFile.__name__: schema}).items():
        inherited = {
            key: entry
            for base in by_name[name].__mro__
            for key, entry in known.get(base.__name__, {}).items()
        }
        required = definition.get("required", [])
        for key, value in definition["properties"].items():
            meaning, example = inherited[key]
            value = value if key in required else _as_read(value)
            definition["properties"][key] = value | {
                "title": key,
                "description": f"{meaning}.",
                "examples": [example],
            }
    return {"$schema": DIALECT} | schema
