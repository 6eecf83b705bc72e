"""Reads YAML into dicts, lists and strings that remember their lines.

Only the parser's events are used. No scalar is ever converted, so `NO` and `007` stay as typed, and aliases are
measured before they are expanded.
"""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from dxreport.study import limits
from dxreport.study.files.source import Source, check_size, detect_encoding, digest
from dxreport.study.problems import Log, Place, WarningCode, quoted, refusal

Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
TOO_LARGE = "the study file is over the limit of 10 MB"
NUMBERED = re.compile(r" #\d.*")
SYNTAX_HINTS = {
    "nesting depth": f"The limit is {limits.NESTING} levels: check the brackets and indentation",
    "mapping values": "Put text that holds a colon in quotes, and indent the keys of one block alike",
    "cannot start any token": "Indent with spaces, not tabs, and put text that starts with >, %, @ or ` in quotes",
    "escape": "In double quotes a backslash is special: write paths with / or in single quotes",
    "comment or line break": 'Put a value that starts with > or | in quotes, as in ">= 14"',
    "',' or '}'": "Close each { with }, separate entries with commas, and put text that holds a colon or "
    "bracket in quotes",
    "',' or ']'": "Close each [ with ], and separate entries with commas",
}


class Located:
    def __init__(self, place: Place) -> None:
        self.place = place
        self.places: dict[Any, Place] = {}
        self.faulty = False  # something within it, at any depth, has been reported and removed
        self.dropped = False  # one of its own entries has


class Mapping(Located, dict[str, Any]):
    pass


class Sequence(Located, list[Any]):
    pass


class Node(NamedTuple):
    value: Any
    size: int  # in bytes, with aliases expanded
    depth: int
    place: Place


class _Composer:
    def __init__(self, name: str, text: str, log: Log) -> None:
        self.name, self.lines, self.log = name, re.split("[\n\x85\u2028\u2029]", text), log
        self.events: Iterator[Any] = iter(yaml.parse(io.StringIO(text), Loader))
        self.anchors: dict[str, Node] = {}
        self.unused: dict[str, Place] = {}  # the anchors of plain values that no alias has named

    def document(self) -> Any:
        found = []
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                node = self.node(event, 0, "")
                if node.value is not None:
                    found.append(node)
            if len(found) > 1:
                raise refusal(
                    found[1].place,
                    "a second YAML document starts here. Remove the --- line above it",
                )
        for anchor, place in self.unused.items():
            message = (
                f"{quoted('&' + anchor)} is read as a YAML anchor and left out of the value. If it is part of the "
                "text, put the whole text in quotes"
            )
            self.log.warn(WarningCode.UNUSED_ANCHOR, place, message)
        return found[0].value if found else None

    def node(self, event: Any, depth: int, key: str) -> Node:
        place = Place(self.name, event.start_mark.line + 1)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise refusal(
                    place,
                    f"no anchor {quoted(event.anchor)} is complete above. Put text that starts with * in quotes",
                )
            node = self.anchors[event.anchor]._replace(place=place)
            self.check_depth(depth + node.depth, place)
            self.unused.pop(event.anchor, None)
            return node
        if getattr(event, "tag", None) not in (None, "tag:yaml.org,2002:str"):
            self.log.error(
                place,
                f"YAML tags such as {quoted(event.tag)} are not used. Put text that starts with ! in quotes",
            )
        if isinstance(event, yaml.ScalarEvent):
            empty = not event.style and event.value in ("", "~", "null")
            self.check_comment(event, place)
            if event.anchor and not event.style:
                self.unused[event.anchor] = place
            node = Node(None if empty else event.value, len(event.value) + 1, 0, place)
        else:
            self.check_depth(depth + 1, place)
            node = self.collection(event, depth + 1, key, place)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def check_comment(self, event: Any, place: Place) -> None:
        """In "grant #1234" the number is a comment to YAML, but hardly to its writer."""
        end = event.end_mark
        if (
            not event.style
            and end.line < len(self.lines)
            and (lost := NUMBERED.match(self.lines[end.line], end.column))
        ):
            message = f"{quoted(lost[0])} is read as a comment. If it is part of the text, put the whole text in quotes"
            self.log.warn(WarningCode.CUT_BY_COMMENT, place, message)

    @staticmethod
    def check_depth(depth: int, place: Place) -> None:
        if depth > limits.NESTING:
            raise refusal(
                place,
                f"the nesting is over the limit of {limits.NESTING} levels. Check the brackets and indentation",
            )

    def collection(self, start: Any, depth: int, key: str, place: Place) -> Node:
        result = Mapping(place) if isinstance(start, yaml.MappingStartEvent) else Sequence(place)
        size, deepest = 2, 0
        merged: list[Any] = []
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            child = self.node(event, depth, "")
            if isinstance(result, Sequence):
                result.places[len(result)] = child.place
                result.append(child.value)
                if len(result) > limits.TABLES:
                    what = "tables" if key == "tables" else "entries in a list"
                    raise refusal(
                        child.place,
                        f"the study is over the limit of {limits.TABLES:,} {what}. Split it",
                    )
            else:
                name, size = child, size + child.size
                child = self.node(next(self.events), depth, name.value)
                if name.value == "<<":
                    merged += child.value if isinstance(child.value, list) else [child.value]
                else:
                    self.assign(result, name, child.value)
            size, deepest = size + child.size, max(deepest, child.depth)
            if size > limits.STUDY_BYTES:
                raise refusal(
                    child.place, f"{TOO_LARGE} once its aliases are expanded. Use fewer aliases"
                )
        if isinstance(result, Mapping):
            self.merge(result, merged)
        return Node(result, size, deepest + 1, place)

    def assign(self, mapping: Mapping, name: Node, value: Any) -> None:
        if not isinstance(name.value, str):
            self.log.error(
                name.place, "a key must be plain text. Put text that starts with { or [ in quotes"
            )
        elif name.value in mapping:
            first = mapping.places[name.value].line
            self.log.error(
                name.place,
                f"the key {quoted(name.value)} is given twice, first on line {first}. Keep one",
            )
        else:
            mapping[name.value], mapping.places[name.value] = value, name.place

    def merge(self, mapping: Mapping, others: list[Any]) -> None:
        for other in others:
            if not isinstance(other, Mapping):
                raise refusal(
                    mapping.place, "<< takes an alias of a block of keys, such as <<: *shared"
                )
            for name in [name for name in other if name not in mapping]:
                mapping[name], mapping.places[name] = other[name], other.places[name]


def read_yaml(path: Path, log: Log) -> tuple[Mapping, Source]:
    """A tree that keeps each value's line and each scalar as it was typed."""
    place = Place(path.name)
    check_size(
        path,
        place,
        limits.STUDY_BYTES,
        f"{TOO_LARGE}. Move the rows to a CSV file and name it under `tables`",
    )
    encoding = detect_encoding(path, place, None, log)
    text = path.read_text(encoding).lstrip("\ufeff").rstrip("\x1a")
    # Text pasted from a web page or a word processor is often indented with no-break spaces.
    text = text.replace("\xa0", " ")
    try:
        tree = _Composer(path.name, text, log).document()
    except yaml.MarkedYAMLError as error:
        problem = error.problem or "it cannot be read"
        mark = (
            error.context_mark
            if error.context_mark and "block" not in (error.context or "")
            else error.problem_mark
        )
        hint = next(
            (hint for sign, hint in SYNTAX_HINTS.items() if sign in problem),
            "Check the indentation and quotes",
        )
        raise refusal(
            Place(path.name, mark.line + 1 if mark else 0),
            f"this is not valid YAML: {problem}. {hint}",
        ) from error
    except yaml.reader.ReaderError as error:
        line = text.encode()[: error.position].count(b"\n") + 1
        raise refusal(
            Place(path.name, line),
            "this line holds a control character. Remove it, and save as plain text",
        ) from error
    if not isinstance(tree, Mapping):
        raise refusal(
            Place(path.name, 1),
            "a study file is a list of keys such as `title:` and `tables:`, and this has none. `dxreport "
            "init` writes one to start from",
        )
    return tree, Source(path.name, digest(path), path)
