"""The study file's JSON Schema, in which each key has the meaning and the example that keys.yaml gives it."""

from collections.abc import Iterator
from importlib.resources import files
from typing import Any

import yaml

from dxreport.study.spec.kinds import Model
from dxreport.study.spec.schema import StudyFile

DIALECT = "https://json-schema.org/draft/2020-12/schema"


def glossary() -> dict[str, dict[str, list[Any]]]:
    found: dict[str, dict[str, list[Any]]] = yaml.safe_load(
        (files("dxreport.study.spec") / "keys.yaml").read_text("utf-8")
    )
    return found


def blocks(base: type[Model] = Model) -> Iterator[type[Model]]:
    for block in base.__subclasses__():
        yield block
        yield from blocks(block)


def json_schema() -> dict[str, Any]:
    schema, known = StudyFile.model_json_schema(), glossary()
    by_name = {block.__name__: block for block in blocks()}
    for name, definition in (schema["$defs"] | {StudyFile.__name__: schema}).items():
        inherited = {
            key: entry for base in by_name[name].__mro__ for key, entry in known.get(base.__name__, {}).items()
        }
        for key, value in definition["properties"].items():
            meaning, example = inherited[key]
            value |= {"title": key, "description": f"{meaning}.", "examples": [example]}
    return {"$schema": DIALECT} | schema
