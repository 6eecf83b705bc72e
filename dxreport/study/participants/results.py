"""A column of labels, read as positive, negative, indeterminate or missing."""

import difflib
import unicodedata

import numpy as np

from dxreport.study.model import MISSING, NEGATIVE, POSITIVE
from dxreport.study.participants.columns import Labels
from dxreport.study.participants.meanings import Reading, account, advice_on_gaps
from dxreport.study.problems import WarningCode, quoted, quoted_list
from dxreport.study.spec.data_files import Labelled
from dxreport.study.values import spelling

POSITIVE_WORDS = {
    "positive",
    "pos",
    "+",
    "+ve",
    "yes",
    "y",
    "true",
    "detected",
    "reactive",
    "present",
    "p",
}
NEGATIVE_WORDS = {
    "negative",
    "neg",
    "-",
    "-ve",
    "no",
    "n",
    "false",
    "0",
    "notdetected",
    "nonreactive",
    "absent",
}
UNCLEAR_WORDS = {
    "indeterminate",
    "inconclusive",
    "equivocal",
    "invalid",
    "borderline",
    "error",
    "failed",
    "pending",
}


def _plain(label: str) -> str:
    return spelling(unicodedata.normalize("NFKC", label)).rstrip(".")


def _means_the_same(label: str, positive: str) -> bool:
    return _plain(label) == _plain(positive) or {_plain(label), _plain(positive)} <= POSITIVE_WORDS


def _one_slip_apart(label: str, positive: str) -> bool:
    """Of words only, since a sign, a digit or a prefix makes another label."""
    shorter, longer = sorted((_plain(label), _plain(positive)), key=len)
    if (
        not (shorter + longer).isalpha()
        or " " in label + positive
        or shorter[:2] != longer[:2]
        or len(shorter) < 5
    ):
        return False
    matched = sum(
        block.size for block in difflib.SequenceMatcher(None, shorter, longer).get_matching_blocks()
    )
    return matched >= len(longer) - 1


class _Column:
    def __init__(self, reading: Reading, name: str, spec: Labelled) -> None:
        spec = reading.as_held(name, spec)
        self.reading, self.spec, self.position = reading, spec, reading.positions[name]
        self.labels: Labels = reading.columns.labels[self.position]
        self.subject = f"the column {quoted(reading.title(name))}"
        self.sizes = self.labels.present
        listed = reading.listed(spec)
        self.guard = reading.guard(self.position, self.labels, listed, is_of_results=True)
        self.meanings: dict[str, int] = {}
        self.unlisted: dict[
            str, str
        ] = {}  # one form of each label that has no meaning, by its spelling
        for label in self.labels.names:
            if spelling(label) in listed:
                self.meanings[label] = listed[spelling(label)]
            elif not label and spec.blank == "negative":
                self.meanings[label] = NEGATIVE
            elif reading.is_missing(label) or label not in self.sizes:
                self.meanings[label] = MISSING
            else:
                self.meanings[label] = NEGATIVE
                self.unlisted.setdefault(spelling(label), label)

    def count(self, result: int) -> int:
        return sum(size for label, size in self.sizes.items() if self.meanings[label] == result)

    def quote(self, labels: list[str]) -> str:
        return self.guard.quote_all(sorted(labels))

    def positive_not_found(self) -> str:
        """The nearest label is not offered, since the nearest to "detected" is "not detected"."""
        wanted = self.spec.positive[0]
        if wanted[0] in "<>≤≥":
            return f"For a score, write `positive_if: {quoted(wanted)}`."
        held = [label for label in self.sizes if self.meanings[label] != MISSING]
        return f"It holds {self.quote(held)}: list those that are positive under `positive`."

    def refuse_unlisted(self) -> None:
        spec, others = self.spec, list(self.unlisted.values())
        if not self.count(POSITIVE):
            message = f"{self.subject} never holds {quoted(spec.positive[0])}. {self.positive_not_found()}"
            self.reading.log.error(spec.at("positive"), message)
            return
        message = (
            f"{self.subject} holds {self.quote(others)} as well as {quoted_list([*spec.positive, *spec.negative])}. "
            "List each under `positive`, `negative` or `indeterminate`, or under `missing`, or correct the cell"
        )
        held = set(map(spelling, self.sizes))
        if unseen := [
            label for label in (*spec.negative, *spec.indeterminate) if spelling(label) not in held
        ]:
            message += f". It never holds {quoted_list(unseen)}"
        rarest = min(others, key=self.sizes.__getitem__)
        self.reading.log.error(
            self.reading.columns.first_place(self.labels.among([rarest])), message
        )

    def doubt_about(self, negative: str) -> str:
        """Why the one unlisted label may not be the negative one."""
        positives, rarer = self.spec.positive, self.count(NEGATIVE) < self.count(POSITIVE)
        if any(
            _means_the_same(negative, each) or (rarer and _one_slip_apart(negative, each))
            for each in positives
        ):
            return f"it resembles {quoted(self.spec.positive[0])}"
        if spelling(negative) in UNCLEAR_WORDS:
            return "it may be an indeterminate result"
        rare = 5 * self.count(NEGATIVE) <= self.sizes.get("", 0) and self.spec.blank is None
        if (
            rare
            and spelling(negative) not in NEGATIVE_WORDS
            and not spelling(negative).startswith(("no", "neg"))
        ):
            return "far more cells are blank"
        return ""

    def check(self) -> None:
        spec, log = self.spec, self.reading.log
        if len(self.unlisted) > (0 if spec.negative else 1):
            self.refuse_unlisted()
        elif self.count(MISSING) == len(self.labels.codes):
            return  # a column with no values has its own warning
        elif not self.count(POSITIVE):
            message = (
                f"{self.subject} never holds {quoted(spec.positive[0])}, so nobody is positive. "
            )
            log.warn(
                WarningCode.LABEL_NOT_FOUND,
                spec.at("positive"),
                message + self.positive_not_found(),
            )
        elif not self.count(NEGATIVE) and (unsaid := self.unsaid_gaps()):
            what, advice = advice_on_gaps([label for label in unsaid if label])
            message = f"beside {quoted(spec.positive[0])}, {self.subject} only {what}, so nobody is negative. {advice}"
            log.warn(WarningCode.LABEL_NOT_FOUND, spec.at("positive"), message)
        elif (negative := next(iter(self.unlisted.values()), "")) and (
            doubt := self.doubt_about(negative)
        ):
            message = (
                f"in {self.subject}, {self.guard.quote(negative)} was taken as negative, but {doubt}. List it under "
                "`positive`, `negative` or `indeterminate`, and say what a `blank` is"
            )
            log.warn(
                WarningCode.SIMILAR_LABELS,
                self.reading.columns.first_place(self.labels.among([negative])),
                message,
            )

    def unsaid_gaps(self) -> list[str]:
        """The labels read as missing, unless the study says so, in a column with one other label."""
        if len({spelling(label) for label in self.sizes if self.meanings[label] != MISSING}) > 1:
            return []
        gaps = [label for label in self.sizes if self.meanings[label] == MISSING]
        return [
            label
            for label in gaps
            if not (self.reading.is_declared_missing(label) if label else self.spec.blank)
        ]


def read_results(reading: Reading, name: str, spec: Labelled, role: str = "") -> np.ndarray:
    """With `positive` alone, the one other label is negative."""
    column = _Column(reading, name, spec)
    column.check()
    reading.check_broken_cells(column.position, column.labels)
    taken = ((label, column.meanings[label], size) for label, size in column.sizes.items())
    reading.say(column.position, account(taken, column.guard), role)
    return np.asarray(
        np.array([column.meanings[label] for label in column.labels.names], np.int8)[
            column.labels.codes
        ]
    )
