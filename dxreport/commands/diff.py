"""What differs between two builds, read from their results.json."""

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

KINDS = ("Verdicts", "Numbers", "Checklist")
MOST_SHOWN = 20  # of each kind
ABSENT = "absent"
NOISE = 1e-12  # around zero, where no relative tolerance applies
# The kinds of row that each version was the first to give, as patterns of "level/measure".
ADDED_IN = {
    (1, 1): re.compile(
        r"worst-case/(rule_in|rule_out|ppv|npv|lr_positive|lr_negative)|observed/agreement_kappa"
        r"|verification-corrected/.*"
    ),
    (1, 2): re.compile(
        r".*/(f1|fleiss_kappa|hsroc_.*|funnel_asymmetry|studies_with_both)"
        r"|(few-studies|(lower|upper)-quartile|median-prevalence|without-high-risk|without: .*)/.*|\(pooled\) versus/.*"
    ),
    (1, 3): re.compile(r"(by .*, few-studies|threshold .*, as-positive)/.*"),
}
NEW_KINDS = "Rows that the older version did not give"


@dataclass
class Build:
    version: tuple[int, ...]
    values: dict[tuple[Key, str], Value]
    checklist: dict[str, tuple[str, str]]  # status, and the authors' answer


class Change(NamedTuple):
    kind: str
    subject: str
    old: str
    new: str


def _value(row: dict[str, Any]) -> Value:
    if row["estimate"] is None:
        return NotEstimable(row["note"])
    lower, upper, p = (
        None if row[name] is None else float(row[name]) for name in ("lower", "upper", "p_value")
    )
    return Estimate(float(row["estimate"]), lower, upper, p_value=p)


def _answer(item: dict[str, str]) -> tuple[str, str]:
    by_authors = item["status"] in ("provided", "not applicable")
    return item["status"], "; ".join(
        filter(None, [item["text"] if by_authors else "", item["location"]])
    )


def read(path: Path) -> Build:
    """A results.json, or the folder that holds one."""
    path = path / "results.json" if path.is_dir() else path
    place = Place(str(path))
    try:
        content = json.loads(path.read_bytes())
        if content["format"] != FORMAT:
            raise single_error(
                place,
                f"this dxreport reads format {FORMAT}, not {quoted(content['format'])}. Build it again",
            )
        values = {
            (Key(*(row[name] for name in Key._fields)), row["measure"]): _value(row)
            for row in content["rows"]
        }
        version = tuple(map(int, re.findall(r"\d+", content["provenance"]["version"])))
        return Build(
            version, values, {item["number"]: _answer(item) for item in content["checklist"]}
        )
    except OSError as error:
        raise single_error(
            place, f"the file cannot be read: {error.strerror}. Build with json among the formats"
        ) from error
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise single_error(
            place, "this is not a results.json from dxreport. Name that file, or its folder"
        ) from error


def _parts(value: Value) -> tuple[float | None, ...]:
    return (
        (value.value, value.lower, value.upper, value.p_value)
        if isinstance(value, Estimate)
        else (None,) * 4
    )


def _same(measure: str, old: Value, new: Value, tolerance: float) -> bool:
    exact = measure in MEASURES and MEASURES[measure].kind in ("count", "verdict")
    return all(
        a == b
        if a is None or b is None or exact
        else math.isclose(a, b, rel_tol=tolerance, abs_tol=NOISE)
        for a, b in zip(_parts(old), _parts(new), strict=True)
    )


def _shown(measure: str, value: Value | None, in_full: bool) -> str:
    if not isinstance(value, Estimate):
        return ABSENT if value is None else numbers.NOT_ESTIMABLE
    if in_full or measure not in MEASURES:
        limits = f" ({value.lower:.8g} to {value.upper:.8g})" if value.interval else ""
        return f"{value.value:.8g}{limits}" + (
            "" if value.p_value is None else f", p = {value.p_value:.8g}"
        )
    p = "" if value.p_value is None else f", {numbers.p_value(value.p_value)}"
    return numbers.with_interval(measure, value) + p


def _subject(key: Key, measure: str) -> str:
    own, other = (" in ".join(filter(None, pair)) for pair in (key[:2], key[2:4]))
    at = "" if key.at_prevalence is None else f"at prevalence {100 * key.at_prevalence:g}%"
    subject = f"{own} versus {other}" if other else own
    return ", ".join(filter(None, [subject, at, key.level, measure]))


def _is_new_kind(key: Key, measure: str, version: tuple[int, ...]) -> bool:
    level = key.level or (f"{POOLED} versus" if key.versus_population == POOLED else "")
    return any(
        version < added and kinds.fullmatch(f"{level}/{measure}")
        for added, kinds in ADDED_IN.items()
    )


def changes(old: Build, new: Build, tolerance: float) -> Iterator[Change]:
    """Every result that is new, gone, or different by more than the tolerance."""
    catalogue.topics()  # Loading the topics makes their measures known.
    for key, measure in new.values | old.values:
        before, after = old.values.get((key, measure)), new.values.get((key, measure))
        if before and after and _same(measure, before, after, tolerance):
            continue
        # More digits are shown where the report's rounding would hide the change.
        hidden = _shown(measure, before, False) == _shown(measure, after, False)
        is_verdict = measure in MEASURES and MEASURES[measure].kind == "verdict"
        kind = "Verdicts" if is_verdict else "Numbers"
        if not (before and after) and _is_new_kind(key, measure, (new if before else old).version):
            kind = NEW_KINDS
        if not (is_verdict and hidden):
            was, now = (_shown(measure, value, hidden) for value in (before, after))
            yield Change(kind, _subject(key, measure), was, now)
    for number in new.checklist | old.checklist:
        answers = [build.checklist.get(number, (ABSENT, "")) for build in (old, new)]
        if answers[0] != answers[1]:
            was, now = (": ".join(filter(None, answer)) for answer in answers)
            yield Change("Checklist", f"STARD item {number}", was, now)


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$@#:]", r"\\\g<0>", printable(text))


def differs(found: list[Change]) -> bool:
    return any(change.kind != NEW_KINDS for change in found)


def account(found: list[Change], markdown: bool, everything: bool) -> str:
    """The changes by kind, as text for a terminal or a pull request."""
    lines = [] if differs(found) else ["No number, verdict or checklist item differs.", ""]
    for kind in (*KINDS, NEW_KINDS):
        group = [change for change in found if change.kind == kind]
        if not group:
            continue
        shown = group if everything else group[:MOST_SHOWN]
        heading = (
            f"{kind}: {len(group):,}"
            if kind == NEW_KINDS
            else f"{kind}: {numbers.plural(len(group), 'change')}"
        )
        if markdown:
            lines += [f"### {heading}", "", "| What | Old | New |", "| --- | --- | --- |"]
            lines += ["| " + " | ".join(map(_markdown_text, change[1:])) + " |" for change in shown]
        else:
            lines += [
                heading,
                *("  " + printable(f"{one.subject}: {one.old} -> {one.new}") for one in shown),
            ]
        if len(shown) < len(group):
            lines += ["", f"And {len(group) - len(shown):,} more, which --all lists."]
        lines.append("")
    return "\n".join(lines).rstrip()
