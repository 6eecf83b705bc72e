"""The JSON Schema explains every key, and takes what dxreport takes."""

import json
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import pytest
import yaml
from jsonschema import Draft202012Validator
from pydantic import TypeAdapter

from dxreport.study.sections import report_names
from dxreport.study.spec.for_editors import find_block_models, json_schema, read_glossary
from dxreport.study.spec.schema import StudyFile
from dxreport.topics import catalogue

REPORT_NAMES = report_names(catalogue.outlines())
SCHEMA = json_schema(REPORT_NAMES)
BLOCKS = {block.__name__: block for block in find_block_models()}
DEFINITIONS = SCHEMA["$defs"] | {StudyFile.__name__: SCHEMA}
FOLDERS = Path(str(files("dxreport.samples"))), Path(__file__).parents[1] / "stored"


def test_the_glossary_has_no_key_that_a_study_lacks():
    for name, keys in read_glossary().items():
        unknown = [key for key in keys if key not in BLOCKS[name].allowed_keys()]
        assert unknown == [], name


@pytest.mark.parametrize("name", DEFINITIONS)
def test_each_key_is_described_with_an_example_that_is_valid(name):
    block = BLOCKS[name]
    fields = dict(zip(block.allowed_keys(), block.model_fields.values(), strict=True))
    properties = DEFINITIONS[name]["properties"]
    assert fields.keys() == properties.keys()
    for key, key_schema in properties.items():
        (example,) = key_schema["examples"]
        assert len(key_schema["description"].split()) > 1
        # Both an editor and dxreport itself must accept the example.
        Draft202012Validator(key_schema | {"$defs": SCHEMA["$defs"]}).validate(example)
        field_type = Annotated[(fields[key].annotation, *fields[key].metadata, None)]
        TypeAdapter(field_type).validate_python(example, context=REPORT_NAMES)


def test_an_editor_accepts_every_sample_and_marks_a_wrong_key():
    Draft202012Validator.check_schema(SCHEMA)
    validator = Draft202012Validator(SCHEMA)
    for folder in FOLDERS:
        for path in folder.glob("*/study.yaml"):
            study = yaml.safe_load(path.read_text("utf-8"))
            validator.validate(json.loads(json.dumps(study)))  # JSON makes every key a string
    assert not validator.is_valid({"titel": "A study"})


@pytest.mark.parametrize(
    "lines", ["analysis:", "stard:\nauthors:", "analysis: {pool: 'no'}", "populations: {All: }"]
)
def test_an_editor_accepts_the_empty_blocks_and_plain_answers_that_a_study_may_have(
    analysed_yaml, lines
):
    study = f"tables: [{{tp: 44, fp: 11, fn: 7, tn: 168}}]\n{lines}"
    assert analysed_yaml(study).tables
    assert Draft202012Validator(SCHEMA).is_valid(yaml.safe_load(study))
