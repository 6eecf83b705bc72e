"""This module reads a column of labels as positive, negative, indeterminate or missing results."""

import difflib
import unicodedata

import numpy as np

from dxreport.study.model import MISSING, NEGATIVE, POSITIVE
from dxreport.study.participants.account import LabelTally, describe_results, word_advice_on_gaps
from dxreport.study.participants.context import FileContext
from dxreport.study.problems import Place, WarningCode, quoted, quoted_list
from dxreport.study.spec.data_files import Labelled
from dxreport.study.values import spelling_key

# The usual spellings of each result. They guide warnings and drafts, and never decide a result.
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
INDETERMINATE_WORDS = {
    "indeterminate",
    "inconclusive",
    "equivocal",
    "invalid",
    "borderline",
    "error",
    "failed",
    "pending",
}
SHORTEST_MISTYPED = 5  # letters; shorter words that differ by one letter are different words
# With this many blanks for each negative, the blanks may be the real negatives.
BLANKS_PER_NEGATIVE = 5


def _loose_spelling(label: str) -> str:
    """Return a label's spelling, also ignoring full-width letters and final full stops."""
    return spelling_key(unicodedata.normalize("NFKC", label)).rstrip(".")


def _is_synonym(label: str, positive: str) -> bool:
    """Tell whether two labels are spelt alike, or are both usual words for a positive result."""
    spellings = {_loose_spelling(label), _loose_spelling(positive)}
    return len(spellings) == 1 or spellings <= POSITIVE_WORDS


def _is_one_typo_apart(label: str, positive: str) -> bool:
    """Tell whether two labels are single words that start alike and differ by one letter at most.

    A difference in a sign, a digit or a prefix does not count, since it makes another label.
    """
    shorter, longer = sorted((_loose_spelling(label), _loose_spelling(positive)), key=len)
    are_single_words = (shorter + longer).isalpha() and " " not in label + positive
    if not are_single_words or shorter[:2] != longer[:2] or len(shorter) < SHORTEST_MISTYPED:
        return False
    blocks = difflib.SequenceMatcher(None, shorter, longer).get_matching_blocks()
    matching_letters = sum(block.size for block in blocks)
    return matching_letters >= len(longer) - 1


def _looks_negative(label: str) -> bool:
    """Tell whether a label is a usual word for a negative result, or starts like one."""
    key = spelling_key(label)
    return key in NEGATIVE_WORDS or key.startswith(("no", "neg"))


class _ResultColumn:
    """A `_ResultColumn` holds the result that each label of a column stands for, and checks it."""

    def __init__(self, context: FileContext, name: str, spec: Labelled) -> None:
        context = context.about(name)
        self.context = context
        self.spec = context.with_cell_texts(name, spec)
        self.index = context.indexes[name]
        self.labels = context.columns.labels[self.index]
        self.subject = f"the column {quoted(context.title(name))}"  # for messages
        self.sizes = self.labels.present
        listed = context.listed_results(self.spec)
        self.guard = context.make_guard(self.index, self.labels, listed, holds_results=True)
        self.results: dict[str, int] = {}  # by label
        # The labels that were taken as negative although the study does not list them. There is
        # one form of each, by spelling.
        self.unlisted: dict[str, str] = {}
        for label in self.labels.names:
            if spelling_key(label) in listed:
                self.results[label] = listed[spelling_key(label)]
            elif not label and self.spec.blank == "negative":
                self.results[label] = NEGATIVE
            elif context.is_missing(label) or label not in self.sizes:
                self.results[label] = MISSING
            else:
                self.results[label] = NEGATIVE
                self.unlisted.setdefault(spelling_key(label), label)

    def check(self) -> None:
        """Log an error or a warning for the first sign that the labels have been misread."""
        most_unlisted = 0 if self.spec.negative else 1
        if len(self.unlisted) > most_unlisted:
            self._refuse_unlisted()
            return
        if self._count_rows(MISSING) == len(self.labels.codes):
            return  # a column with no values has its own warning
        if not self._count_rows(POSITIVE):
            self._warn_of_no_positives()
            return
        if not self._count_rows(NEGATIVE):
            self._warn_of_no_negatives()
        elif self.unlisted:
            (label,) = self.unlisted.values()
            self._warn_of_doubtful_negative(label)

    def _count_rows(self, result: int) -> int:
        """Count the rows that have this result."""
        return sum(size for label, size in self.sizes.items() if self.results[label] == result)

    def _labels_not_missing(self) -> list[str]:
        """Return the labels that any row holds, other than those read as missing."""
        return [label for label in self.sizes if self.results[label] != MISSING]

    def _first_place(self, label: str) -> Place:
        """Return the file and line of the first row that holds a label."""
        return self.context.columns.first_place(self.labels.is_among([label]))

    def _advice_on_absent_positive(self) -> str:
        """Word what to do when no row holds the label that the study calls positive.

        The nearest label is not suggested, since the nearest to "detected" is "not detected".
        """
        positive = self.spec.positive[0]
        if positive[0] in "<>≤≥":
            return f"For a score, write `positive_if: {quoted(positive)}`."
        labels = self.guard.quote_all(sorted(self._labels_not_missing()))
        return f"It holds {labels}: list those that are positive under `positive`."

    def _refuse_unlisted(self) -> None:
        """Log an error for the labels to which the study gives no result."""
        spec = self.spec
        if not self._count_rows(POSITIVE):
            advice = self._advice_on_absent_positive()
            message = f"{self.subject} never holds {quoted(spec.positive[0])}. {advice}"
            self.context.log.error(spec.place_of("positive"), message)
            return
        unlisted = list(self.unlisted.values())
        message = (
            f"{self.subject} holds {self.guard.quote_all(sorted(unlisted))} as well as "
            f"{quoted_list([*spec.positive, *spec.negative])}. List each under `positive`, "
            "`negative` or `indeterminate`, or under `missing`, or correct the cell"
        )
        present = set(map(spelling_key, self.sizes))
        expected = [*spec.negative, *spec.indeterminate]
        absent = [label for label in expected if spelling_key(label) not in present]
        if absent:
            message += f". It never holds {quoted_list(absent)}"
        rarest = min(unlisted, key=self.sizes.__getitem__)
        self.context.log.error(self._first_place(rarest), message)

    def _warn_of_no_positives(self) -> None:
        """Warn that no row holds the label that the study calls positive."""
        message = (
            f"{self.subject} never holds {quoted(self.spec.positive[0])}, so nobody is positive. "
            f"{self._advice_on_absent_positive()}"
        )
        self.context.log.warn(WarningCode.LABEL_NOT_FOUND, self.spec.place_of("positive"), message)

    def _unexplained_gaps(self) -> list[str]:
        """Return the labels that were read as missing without the study saying so.

        The list is empty if the column has more than one other label.
        """
        if len(set(map(spelling_key, self._labels_not_missing()))) > 1:
            return []
        gaps = []
        for label in self.sizes:
            if self.results[label] != MISSING:
                continue
            is_explained = self.context.is_declared_missing(label) if label else self.spec.blank
            if not is_explained:
                gaps.append(label)
        return gaps

    def _warn_of_no_negatives(self) -> None:
        """Warn, in a column with no negatives, if the cells read as missing may be negatives."""
        gaps = self._unexplained_gaps()
        if not gaps:
            return
        contents, advice = word_advice_on_gaps([label for label in gaps if label])
        message = (
            f"beside {quoted(self.spec.positive[0])}, {self.subject} only {contents}, "
            f"so nobody is negative. {advice}"
        )
        self.context.log.warn(WarningCode.LABEL_NOT_FOUND, self.spec.place_of("positive"), message)

    def _find_doubt(self, label: str) -> str:
        """Word why the one unlisted label may not be the negative one, or return "" if it is."""
        negatives = self._count_rows(NEGATIVE)
        is_rarer = negatives < self._count_rows(POSITIVE)
        for positive in self.spec.positive:
            if _is_synonym(label, positive) or (is_rarer and _is_one_typo_apart(label, positive)):
                return f"it resembles {quoted(self.spec.positive[0])}"
        if spelling_key(label) in INDETERMINATE_WORDS:
            return "it may be an indeterminate result"
        has_many_blanks = BLANKS_PER_NEGATIVE * negatives <= self.sizes.get("", 0)
        if has_many_blanks and self.spec.blank is None and not _looks_negative(label):
            return "far more cells are blank"
        return ""

    def _warn_of_doubtful_negative(self, label: str) -> None:
        """Warn if there is reason to doubt that the one unlisted label means a negative result."""
        doubt = self._find_doubt(label)
        if not doubt:
            return
        message = (
            f"in {self.subject}, {self.guard.quote(label)} was taken as negative, but {doubt}. "
            "List it under `positive`, `negative` or `indeterminate`, and say what a `blank` is"
        )
        self.context.log.warn(WarningCode.SIMILAR_LABELS, self._first_place(label), message)


def read_results(context: FileContext, name: str, spec: Labelled, role: str = "") -> np.ndarray:
    """Return each row's result from a column of labels, and add the column to the account.

    Where the study lists no `negative` label, the one label that it leaves out is negative.
    """
    column = _ResultColumn(context, name, spec)
    column.check()
    context.check_broken_cells(column.index, column.labels)
    results = column.results
    tallies = [LabelTally(label, results[label], size) for label, size in column.sizes.items()]
    context.record_column(column.index, describe_results(tallies, column.guard), role)
    result_of_code = np.array([results[label] for label in column.labels.names], np.int8)
    return np.asarray(result_of_code[column.labels.codes])
