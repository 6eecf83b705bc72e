"""This module says what differs between two builds, from the results.json of each."""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.rows import Key
from dxreport.report import numbers
from dxreport.report.writers.json import FORMAT
from dxreport.stats.estimate import Estimate, NotEstimable, Value
from dxreport.study.problems import Place, printable, quoted, single_error
from dxreport.study.spec.schema import POOLED
from dxreport.topics import catalogue

# The kinds of change, in the order in which they are listed. The last is not counted as a change.
VERDICTS = "Verdicts"
NUMBERS = "Numbers"
CHECKLIST = "Checklist"
NEW_KINDS = "Rows that the older version did not give"

MOST_SHOWN = 20  # changes of each kind, unless all are asked for
ABSENT = "absent"
NOISE = 1e-12  # Differences this small are ignored near zero, where no relative tolerance applies.

# The rows that each version was the first to give, as patterns that match "level/measure".
ADDED_IN = {
    (1, 1): [
        r"worst-case/(rule_in|rule_out|ppv|npv|lr_positive|lr_negative)",
        r"observed/agreement_kappa",
        r"verification-corrected/.*",
    ],
    (1, 2): [
        r".*/(f1|fleiss_kappa|hsroc_.*|funnel_asymmetry|studies_with_both)",
        r"(few-studies|(lower|upper)-quartile|median-prevalence)/.*",
        r"(without-high-risk|without: .*)/.*",
        r"\(pooled\) versus/.*",
    ],
    (1, 3): [
        r"by .*, few-studies/.*",
        r"threshold .*, as-positive/.*",
    ],
}


@dataclass
class StoredBuild:
    """A `StoredBuild` holds what can be compared of one results.json."""

    version: tuple[int, ...]  # of the dxreport that wrote it
    values: dict[tuple[Key, str], Value]  # by key and measure
    checklist: dict[str, tuple[str, str]]  # each item's status and the authors' answer


class Change(NamedTuple):
    """A `Change` is one difference between two builds, in words."""

    kind: str
    subject: str
    old: str
    new: str


def _joined(separator: str, *parts: str) -> str:
    """Join those of the parts that are not empty."""
    return separator.join(part for part in parts if part)


def _stored_value(row: dict[str, Any]) -> Value:
    """Return the result in one row of results.json, where an infinity is stored as text."""
    if row["estimate"] is None:
        return NotEstimable(row["note"])

    def number(column: str) -> float | None:
        return None if row[column] is None else float(row[column])

    estimate = float(row["estimate"])
    return Estimate(estimate, number("lower"), number("upper"), p_value=number("p_value"))


def _stored_answer(item: dict[str, str]) -> tuple[str, str]:
    """Return a checklist item's status and the authors' own answer. Generated text is left out."""
    is_by_authors = item["status"] in ("provided", "not applicable")
    text = item["text"] if is_by_authors else ""
    return item["status"], _joined("; ", text, item["location"])


def _parse_build(content: dict[str, Any]) -> StoredBuild:
    """Return the results, the checklist and the version in the content of a results.json."""
    values = {}
    for row in content["rows"]:
        key = Key(*(row[column] for column in Key._fields))
        values[key, row["measure"]] = _stored_value(row)
    version = tuple(map(int, re.findall(r"\d+", content["provenance"]["version"])))
    checklist = {item["number"]: _stored_answer(item) for item in content["checklist"]}
    return StoredBuild(version, values, checklist)


def read_build(path: Path) -> StoredBuild:
    """Read a results.json, or the one in a folder. Raise `StudyError` if it cannot be used."""
    if path.is_dir():
        path = path / "results.json"
    place = Place(str(path))
    try:
        content = json.loads(path.read_bytes())
        if content["format"] != FORMAT:
            stored = quoted(content["format"])
            message = f"this dxreport reads format {FORMAT}, not {stored}. Build it again"
            raise single_error(place, message)
        return _parse_build(content)
    except OSError as error:
        message = f"the file cannot be read: {error.strerror}. Build with json among the formats"
        raise single_error(place, message) from error
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        message = "this is not a results.json from dxreport. Name that file, or its folder"
        raise single_error(place, message) from error


def _kind_of_measure(measure: str) -> str | None:
    """Return a measure's kind, such as "count", or None if it is from a later version."""
    return MEASURES[measure].kind if measure in MEASURES else None


def _numbers_in(value: Value) -> tuple[float | None, ...]:
    """Return a result's estimate, limits and p-value, with None for any that it lacks."""
    if isinstance(value, NotEstimable):
        return None, None, None, None
    return value.value, value.lower, value.upper, value.p_value


def _is_unchanged(measure: str, old: Value, new: Value, tolerance: float) -> bool:
    """Tell whether two results agree within the relative tolerance, or exactly if they must."""
    must_be_equal = _kind_of_measure(measure) in ("count", "verdict")
    for before, after in zip(_numbers_in(old), _numbers_in(new), strict=True):
        if before is None or after is None or must_be_equal:
            agrees = before == after
        else:
            agrees = math.isclose(before, after, rel_tol=tolerance, abs_tol=NOISE)
        if not agrees:
            return False
    return True


def _write_unrounded(estimate: Estimate) -> str:
    """Write an estimate, with any limits and p-value, to eight digits."""
    text = f"{estimate.value:.8g}"
    if estimate.interval:
        text += f" ({estimate.lower:.8g} to {estimate.upper:.8g})"
    if estimate.p_value is not None:
        text += f", p = {estimate.p_value:.8g}"
    return text


def _write_result(measure: str, value: Value | None, unrounded: bool = False) -> str:
    """Write a result as the report rounds it, or unrounded. None is a row that a build lacks."""
    if value is None:
        return ABSENT
    if isinstance(value, NotEstimable):
        return numbers.NOT_ESTIMABLE
    if unrounded or measure not in MEASURES:
        return _write_unrounded(value)
    text = numbers.write_with_interval(measure, value)
    if value.p_value is not None:
        text += f", {numbers.write_p_value(value.p_value)}"
    return text


def _name_result(key: Key, measure: str) -> str:
    """Return words for a row of the results, such as "rapid in clinic, worst-case, ppv"."""
    subject = _joined(" in ", key.test, key.population)
    if versus := _joined(" in ", key.versus_test, key.versus_population):
        subject += f" versus {versus}"
    prevalence = ""
    if key.at_prevalence is not None:
        prevalence = f"at prevalence {100 * key.at_prevalence:g}%"
    return _joined(", ", subject, prevalence, key.level, measure)


def _was_added_after(key: Key, measure: str, version: tuple[int, ...]) -> bool:
    """Tell whether rows of this kind were first given by a later version than this one."""
    level = key.level
    if not level and key.versus_population == POOLED:
        level = f"{POOLED} versus"
    for added_in, patterns in ADDED_IN.items():
        if version < added_in and re.fullmatch("|".join(patterns), f"{level}/{measure}"):
            return True
    return False


def _changed_results(old: StoredBuild, new: StoredBuild, tolerance: float) -> Iterator[Change]:
    """Yield each result that is new, gone, or different by more than the tolerance."""
    for key, measure in new.values | old.values:
        before = old.values.get((key, measure))
        after = new.values.get((key, measure))
        if before and after and _is_unchanged(measure, before, after, tolerance):
            continue

        # More digits are shown where the report's rounding would hide the change. But a verdict
        # that reads the same has not changed.
        reads_the_same = _write_result(measure, before) == _write_result(measure, after)
        is_verdict = _kind_of_measure(measure) == "verdict"
        if is_verdict and reads_the_same:
            continue

        kind = VERDICTS if is_verdict else NUMBERS
        if not (before and after):
            build_without_it = new if before else old
            if _was_added_after(key, measure, build_without_it.version):
                kind = NEW_KINDS
        was = _write_result(measure, before, unrounded=reads_the_same)
        now = _write_result(measure, after, unrounded=reads_the_same)
        yield Change(kind, _name_result(key, measure), was, now)


def _changed_items(old: StoredBuild, new: StoredBuild) -> Iterator[Change]:
    """Yield each item of the checklist whose status, or whose authors' answer, differs."""
    for number in new.checklist | old.checklist:
        before = old.checklist.get(number, (ABSENT, ""))
        after = new.checklist.get(number, (ABSENT, ""))
        if before != after:
            subject = f"STARD item {number}"
            yield Change(CHECKLIST, subject, _joined(": ", *before), _joined(": ", *after))


def find_changes(old: StoredBuild, new: StoredBuild, tolerance: float) -> list[Change]:
    """Return every result and checklist item that differs between two builds."""
    catalogue.topics()  # Loading the topics makes their measures known.
    return [*_changed_results(old, new, tolerance), *_changed_items(old, new)]


def has_real_change(changes: list[Change]) -> bool:
    """Tell whether anything differs, apart from rows that only the newer version gives."""
    return any(change.kind != NEW_KINDS for change in changes)


def _escape_markdown(text: str) -> str:
    """Return a user's text so that Markdown shows it as it is, with no link or mention."""
    return re.sub(r"[\\`*_\[\]<>|&~$@#:]", r"\\\g<0>", printable(text))


def _markdown_lines(heading: str, changes: list[Change]) -> list[str]:
    """Return a heading and a table of these changes, as lines of Markdown."""
    lines = [f"### {heading}", "", "| What | Old | New |", "| --- | --- | --- |"]
    for change in changes:
        cells = map(_escape_markdown, (change.subject, change.old, change.new))
        lines.append(f"| {' | '.join(cells)} |")
    return lines


def _plain_lines(heading: str, changes: list[Change]) -> list[str]:
    """Return a heading and an indented line for each of these changes."""
    lines = [heading]
    for change in changes:
        lines.append("  " + printable(f"{change.subject}: {change.old} -> {change.new}"))
    return lines


def describe_changes(changes: list[Change], markdown: bool, everything: bool) -> str:
    """Return the changes by kind, as text for a terminal or as Markdown for a pull request.

    Only the first few of each kind are listed, unless `everything` is true.
    """
    lines = []
    if not has_real_change(changes):
        lines += ["No number, verdict or checklist item differs.", ""]
    for kind in (VERDICTS, NUMBERS, CHECKLIST, NEW_KINDS):
        of_kind = [change for change in changes if change.kind == kind]
        if not of_kind:
            continue
        if kind == NEW_KINDS:
            heading = f"{kind}: {len(of_kind):,}"
        else:
            heading = f"{kind}: {numbers.write_count(len(of_kind), 'change')}"
        shown = of_kind if everything else of_kind[:MOST_SHOWN]
        lines += _markdown_lines(heading, shown) if markdown else _plain_lines(heading, shown)
        if len(shown) < len(of_kind):
            lines += ["", f"And {len(of_kind) - len(shown):,} more, which --all lists."]
        lines.append("")
    return "\n".join(lines).rstrip()
