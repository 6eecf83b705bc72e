"""This module builds the study file's JSON Schema, by which an editor checks and explains keys.

Each key has the meaning and the example that keys.yaml gives it.
"""

from collections.abc import Iterator
from importlib.resources import files
from typing import Any, TypeAlias

import yaml

from dxreport.study.spec.kinds import StudyBlock
from dxreport.study.spec.report import ReportNames
from dxreport.study.spec.schema import StudyFile

DIALECT = "https://json-schema.org/draft/2020-12/schema"
EMPTY = {"type": "null"}

# For each model's name, and each key of that model, the key's meaning and an example.
Glossary: TypeAlias = dict[str, dict[str, list[Any]]]


def read_glossary() -> Glossary:
    """Return the meaning and the example of every key, as keys.yaml gives them."""
    text = (files("dxreport.study.spec") / "keys.yaml").read_text("utf-8")
    glossary: Glossary = yaml.safe_load(text)
    return glossary


def find_block_models(base: type[StudyBlock] = StudyBlock) -> Iterator[type[StudyBlock]]:
    """Yield every model that derives from this one, which by default is every block of keys."""
    for model in base.__subclasses__():
        yield model
        yield from find_block_models(model)


def _loosen_optional_key(key_schema: dict[str, Any]) -> dict[str, Any]:
    """Widen the schema of an optional key to all that a study file may give it.

    The key may be left empty. A Boolean may be yes or no, which an editor takes for text.
    """
    constraints = {
        word: setting for word, setting in key_schema.items() if word not in ("default", "title")
    }
    alternatives = constraints["anyOf"] if list(constraints) == ["anyOf"] else [constraints]
    if constraints.get("type") == "boolean":
        alternatives.append({"enum": ["yes", "no"]})
    if EMPTY not in alternatives:
        alternatives.append(EMPTY)

    loosened = {"anyOf": alternatives}
    if "default" in key_schema:
        loosened["default"] = key_schema["default"]
    return loosened


def _describe_keys(definition: dict[str, Any], model: type[StudyBlock], glossary: Glossary) -> None:
    """Add a title, a meaning and an example to each key in the schema of one model."""
    entries: dict[str, list[Any]] = {}
    for base in model.__mro__:  # an inherited key is explained under the class that declares it
        entries |= glossary.get(base.__name__, {})

    required = definition.get("required", [])
    properties = definition["properties"]
    for key, key_schema in properties.items():
        meaning, example = entries[key]
        if key not in required:
            key_schema = _loosen_optional_key(key_schema)
        explanation = {"title": key, "description": f"{meaning}.", "examples": [example]}
        properties[key] = key_schema | explanation


def _fill_in_names(node: Any, report_names: ReportNames) -> None:
    """Put the names of the sections and the exhibits wherever the schema only stands for them."""
    if isinstance(node, dict):
        if node.get("enum") in ReportNames._fields:
            node["enum"] = list(getattr(report_names, node["enum"]))
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            _fill_in_names(child, report_names)


def json_schema(report_names: ReportNames) -> dict[str, Any]:
    """Return the JSON Schema of a study file, with every key explained."""
    schema = StudyFile.model_json_schema()
    _fill_in_names(schema, report_names)
    sections_key = schema["$defs"]["ReportOptions"]["properties"]["sections"]
    sections_key["default"] = list(report_names.sections)

    glossary = read_glossary()
    models = {model.__name__: model for model in find_block_models()}
    definitions = schema["$defs"] | {StudyFile.__name__: schema}
    for name, definition in definitions.items():
        _describe_keys(definition, models[name], glossary)
    return {"$schema": DIALECT} | schema
