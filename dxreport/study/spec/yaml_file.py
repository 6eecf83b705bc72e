"""This module reads YAML into strings, and into dicts and lists that remember their lines.

Only the parser's events are used. No scalar is ever converted, so `NO` and `007` stay as typed,
and aliases are measured before they are expanded.
"""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from dxreport.study import limits
from dxreport.study.files.source import Source, check_size, detect_encoding, file_sha256
from dxreport.study.problems import Log, Place, WarningCode, quoted, single_error

Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # the faster parser, if PyYAML has it
TOO_LARGE = "the study file is over the limit of 10 MB"
COMMENT_LIKE_A_NUMBER = re.compile(r" #\d.*")  # as in "grant #1234"
# Words in PyYAML's message, and the remedy that they call for. The first that fits is used.
SYNTAX_HINTS = {
    "nesting depth": f"The limit is {limits.NESTING} levels: check the brackets and indentation",
    "mapping values": (
        "Put text that holds a colon in quotes, and indent the keys of one block alike"
    ),
    "cannot start any token": (
        "Indent with spaces, not tabs, and put text that starts with >, %, @ or ` in quotes"
    ),
    "escape": "In double quotes a backslash is special: write paths with / or in single quotes",
    "comment or line break": 'Put a value that starts with > or | in quotes, as in ">= 14"',
    "',' or '}'": (
        "Close each { with }, separate entries with commas, and put text that holds a colon or "
        "bracket in quotes"
    ),
    "expected key": "Check the indentation, and put text that starts with { in quotes",
    "',' or ']'": "Close each [ with ], and separate entries with commas",
}


class Located:
    """This base class gives a dict or a list its own place in a file, and that of each entry."""

    def __init__(self, place: Place) -> None:
        self.place = place
        self.places: dict[Any, Place] = {}  # by key or by index
        # Validation sets these when it removes a value after reporting an error in it.
        self.has_fault = False  # a value was removed at some depth within this container
        self.has_dropped_entry = False  # one of this container's own entries was removed


class LocatedDict(Located, dict[str, Any]):
    """A `LocatedDict` holds a YAML mapping, and the line of each key."""

    def put(self, key: str, value: Any, place: Place) -> None:
        """Set a key's value, and record where it was given."""
        self[key] = value
        self.places[key] = place


class LocatedList(Located, list[Any]):
    """A `LocatedList` holds a YAML sequence, and the line of each entry."""


class _YamlNode(NamedTuple):
    """A `_YamlNode` holds one value that was read, with what the limits need to know of it."""

    value: Any
    size: int  # roughly in bytes, with aliases expanded
    depth: int  # the levels of nesting within it, which is 0 for a scalar
    place: Place


def _check_depth(depth: int, place: Place) -> None:
    """Raise `StudyError` if this many levels of nesting are over the limit."""
    if depth > limits.NESTING:
        message = (
            f"the nesting is over the limit of {limits.NESTING} levels. "
            "Check the brackets and indentation"
        )
        raise single_error(place, message)


def _append_entry(entries: LocatedList, node: _YamlNode, parent_key: str) -> None:
    """Append a value to a list, and raise `StudyError` if that takes it over the limit."""
    entries.places[len(entries)] = node.place
    entries.append(node.value)
    if len(entries) > limits.TABLES:
        noun = "tables" if parent_key == "tables" else "entries in a list"
        message = f"the study is over the limit of {limits.TABLES:,} {noun}. Split it"
        raise single_error(node.place, message)


def _merge_blocks(mapping: LocatedDict, blocks: list[Any]) -> None:
    """Copy into a mapping the keys that it lacks from the blocks named by YAML's `<<` key."""
    for block in blocks:
        if not isinstance(block, LocatedDict):
            message = "<< takes an alias of a block of keys, such as <<: *shared"
            raise single_error(mapping.place, message)
        for key, value in block.items():
            if key not in mapping:
                mapping.put(key, value, block.places[key])


class _Composer:
    """A `_Composer` builds the tree of one YAML file from the parser's events, within limits."""

    def __init__(self, file_name: str, text: str, log: Log) -> None:
        self.file_name = file_name
        self.lines = re.split("[\n\x85\u2028\u2029]", text)  # YAML ends a line at each of these
        self.log = log
        self.events: Iterator[Any] = iter(yaml.parse(io.StringIO(text), Loader))
        self.anchors: dict[str, _YamlNode] = {}
        # The anchors on unquoted scalars that no alias has named so far.
        self.unused_anchors: dict[str, Place] = {}

    def read_document(self) -> Any:
        """Return the value of the file's one document, or None if the file is empty."""
        document = None
        for event in self.events:
            if not isinstance(event, yaml.NodeEvent):
                continue
            node = self._read_node(event, 0, "")
            if node.value is None:
                continue
            if document is not None:
                message = "a second YAML document starts here. Remove the --- line above it"
                raise single_error(node.place, message)
            document = node.value

        for anchor, place in self.unused_anchors.items():
            message = (
                f"{quoted('&' + anchor)} is read as a YAML anchor and left out of the value. "
                "If it is part of the text, put the whole text in quotes"
            )
            self.log.warn(WarningCode.UNUSED_ANCHOR, place, message)
        return document

    def _read_node(self, event: Any, depth: int, parent_key: str) -> _YamlNode:
        """Read the value that starts with this event, inside `depth` levels of nesting.

        `parent_key` is the key whose value it is, or "" if it has none.
        """
        place = Place(self.file_name, event.start_mark.line + 1)
        if isinstance(event, yaml.AliasEvent):
            return self._read_alias(event, depth, place)
        if getattr(event, "tag", None) not in (None, "tag:yaml.org,2002:str"):
            message = (
                f"YAML tags such as {quoted(event.tag)} are not used. "
                "Put text that starts with ! in quotes"
            )
            self.log.error(place, message)

        if isinstance(event, yaml.ScalarEvent):
            node = self._read_scalar(event, place)
        else:
            _check_depth(depth + 1, place)
            node = self._read_collection(event, depth + 1, parent_key, place)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def _read_alias(self, event: Any, depth: int, place: Place) -> _YamlNode:
        """Return the value that an alias names, which is shared and not copied."""
        anchor = event.anchor
        if anchor not in self.anchors:
            message = (
                f"no anchor {quoted(anchor)} is complete above. "
                "Put text that starts with * in quotes"
            )
            raise single_error(place, message)
        node = self.anchors[anchor]._replace(place=place)
        _check_depth(depth + node.depth, place)
        self.unused_anchors.pop(anchor, None)
        return node

    def _read_scalar(self, event: Any, place: Place) -> _YamlNode:
        """Return a scalar as it was typed. An unquoted blank, `~` or `null` has the value None."""
        value = event.value
        is_unquoted = not event.style
        if is_unquoted:
            self._warn_if_cut_by_comment(event, place)
            if event.anchor:
                self.unused_anchors[event.anchor] = place
            if value in ("", "~", "null"):
                value = None
        return _YamlNode(value, size=len(event.value) + 1, depth=0, place=place)

    def _warn_if_cut_by_comment(self, event: Any, place: Place) -> None:
        """Warn of a text such as "grant #1234", whose number YAML takes for a comment."""
        end = event.end_mark
        if end.line >= len(self.lines):
            return
        comment = COMMENT_LIKE_A_NUMBER.match(self.lines[end.line], end.column)
        if comment:
            message = (
                f"{quoted(comment[0])} is read as a comment. "
                "If it is part of the text, put the whole text in quotes"
            )
            self.log.warn(WarningCode.CUT_BY_COMMENT, place, message)

    def _read_collection(self, start: Any, depth: int, parent_key: str, place: Place) -> _YamlNode:
        """Read a mapping or a list up to its end, and raise `StudyError` if it is too large."""
        is_mapping = isinstance(start, yaml.MappingStartEvent)
        collection = LocatedDict(place) if is_mapping else LocatedList(place)
        size = 2  # its brackets
        deepest_child = 0
        blocks_to_merge: list[Any] = []

        for event in self.events:
            if isinstance(event, yaml.CollectionEndEvent):
                break
            if isinstance(collection, LocatedList):
                child = self._read_node(event, depth, "")
                _append_entry(collection, child, parent_key)
            else:
                key = self._read_node(event, depth, "")
                size += key.size
                child = self._read_node(next(self.events), depth, key.value)
                if key.value != "<<":
                    self._add_key(collection, key, child.value)
                elif isinstance(child.value, list):
                    blocks_to_merge += child.value
                else:
                    blocks_to_merge.append(child.value)
            size += child.size
            deepest_child = max(deepest_child, child.depth)
            if size > limits.STUDY_BYTES:
                message = f"{TOO_LARGE} once its aliases are expanded. Use fewer aliases"
                raise single_error(child.place, message)

        if isinstance(collection, LocatedDict):
            _merge_blocks(collection, blocks_to_merge)
        return _YamlNode(collection, size, deepest_child + 1, place)

    def _add_key(self, mapping: LocatedDict, key: _YamlNode, value: Any) -> None:
        """Add a key to a mapping, or log an error if it is not text or is there already."""
        if not isinstance(key.value, str):
            message = "a key must be plain text. Put text that starts with { or [ in quotes"
            self.log.error(key.place, message)
        elif key.value in mapping:
            first_line = mapping.places[key.value].line
            message = (
                f"the key {quoted(key.value)} is given twice, first on line {first_line}. Keep one"
            )
            self.log.error(key.place, message)
        else:
            mapping.put(key.value, value, key.place)


def _find_error_line(error: yaml.MarkedYAMLError) -> int:
    """Return the line at which to report a syntax error, or 0 if the parser gives none."""
    # An unclosed bracket or quote is best shown where it opens, which is the error's context.
    # The start of an indented block may be far above the fault, so that context is passed over.
    mark = error.problem_mark
    if error.context_mark and "block" not in (error.context or ""):
        mark = error.context_mark
    return mark.line + 1 if mark else 0


def _explain_syntax_error(error: yaml.MarkedYAMLError) -> str:
    """Return the parser's complaint, followed by its likeliest remedy."""
    problem = error.problem or "it cannot be read"
    remedies = [hint for words, hint in SYNTAX_HINTS.items() if words in problem]
    remedy = remedies[0] if remedies else "Check the indentation and quotes"
    return f"this is not valid YAML: {problem}. {remedy}"


def read_yaml(path: Path, log: Log) -> tuple[LocatedDict, Source]:
    """Read a study file into a tree that keeps each value's line, and each scalar as it was typed.

    Return the tree and a record of the file. Raise `StudyError` if no tree can be made of it.
    """
    place = Place(path.name)
    too_large = f"{TOO_LARGE}. Move the rows to a CSV file and name it under `tables`"
    check_size(path, place, limits.STUDY_BYTES, too_large)
    encoding = detect_encoding(path, place, None, log)
    # Remove a byte-order mark, and the Ctrl-Z with which old Windows programs end a file.
    text = path.read_text(encoding).lstrip("\ufeff").rstrip("\x1a")
    # Text pasted from a web page or a word processor is often indented with no-break spaces.
    text = text.replace("\xa0", " ")

    try:
        tree = _Composer(path.name, text, log).read_document()
    except yaml.MarkedYAMLError as error:
        line = _find_error_line(error)
        raise single_error(Place(path.name, line), _explain_syntax_error(error)) from error
    except yaml.reader.ReaderError as error:
        line = text.encode()[: error.position].count(b"\n") + 1
        message = "this line holds a control character. Remove it, and save as plain text"
        raise single_error(Place(path.name, line), message) from error

    if not isinstance(tree, LocatedDict):
        message = (
            "a study file is a list of keys such as `title:` and `tables:`, and this has none. "
            "`dxreport init` writes one to start from"
        )
        raise single_error(Place(path.name, 1), message)
    return tree, Source(path.name, file_sha256(path), path)
