"""This module holds the one rule for which cells of a participant file may be printed or quoted.

A label that several people share describes them and names nobody. One that only a person or two
hold may be a name, a record number or a note in the wrong cell, so it is shown only if there is a
reason to think that it is a label.
"""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

from dxreport.study import values
from dxreport.study.participants.vocabulary import ANSWERS, COMMON_WORDS
from dxreport.study.problems import count_with_noun, quoted, quoted_list
from dxreport.study.values import spelling_key

# A label that this many people share is shown, whatever it says.
SHARED_BY = 3
# More must share it under a header such as "name", since one person may have several rows.
SHARED_IF_PERSONAL = 10
MOST_QUOTED = 12  # labels in one message; more are only counted
LONGEST_LABEL = 45  # characters; a longer text is taken for a note
MOST_WORDS_IN_LABEL = 3  # more are a sign of a note
DIGITS_IN_RECORD_NUMBER = 8  # this many in all, however spaced, may be a record or phone number
ROUNDED_FROM = 1000  # an end of a range this large may be a record number
COMMON_LABELS_COMPARED = 100  # how many of a column's labels show what its labels look like
SHORTEST_WITH_TYPO = 6  # letters; in a shorter word, a typing error makes another word
TYPO_SIMILARITY = 0.85  # the least ratio of `difflib` between a word and a mistyping of it
# A column tells people apart if it has at least this many labels, and this many for each person.
FEWEST_IDENTIFYING_LABELS = 5
IDENTIFYING_LABELS_PER_PERSON = 0.8
NOT_SHOWN = "text that is not shown"

# These two are matched against a whole header, after `normalise_header`.
_PERSON = "patient|pat|pt|participant|subject|subj|usubj|person|individual|record|paciente"
PERSONAL_HEADER = re.compile(
    # Identifiers
    rf"({_PERSON})(id|no|nr|num|number|code|name)?|id|uid|identifier|mrn|ssn|barcode"
    r"|(nhs|chi)(no|number)?"
    # Names, in several languages
    rf"|initials|({_PERSON})?(first|last|sur|full|given|family|fore|middle)?name"
    r"|(pr[eé]|cog|sobre)?nome?|nombre|apellidos?|姓名"
    # Record numbers, birth dates and contact details
    r"|(hospital|medicalrecord|chart|accession)(no|number)"
    r"|dob|dateofbirth|birth(day|date)|\w*(phone|email|address|postcode|zipcode)(no|number)?"
)
FREE_TEXT_HEADER = re.compile(r"\w*(notes?|comments?|remarks?)|freetext")

DATE = re.compile(
    r"(?i)\d+[-/.]\w+[-/.]\d+"  # 2021-03-04, or 4/Mar/21
    r"|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*\W+(\d+\W+)?\d{4}"  # March 4, 2021
)
# Four or more digits, unless they follow a decimal mark or are a code such as 9999.
LONG_NUMBER = re.compile(r"(?<![.,\d])(?!9+\b)\d{4,}")
YEAR = re.compile(r"(19|20)\d\d")
PROPER_NAME = "a proper name"  # one of the features that `_personal_features` finds


def normalise_header(header: str) -> str:
    """Reduce a header to its letters and digits, in lower case, reading "#" as "no"."""
    return "".join(filter(str.isalnum, header.replace("#", "no").casefold()))


def is_personal_header(header: str) -> bool:
    """Tell whether a header says that its column holds names, record numbers or the like."""
    return bool(PERSONAL_HEADER.fullmatch(normalise_header(header)))


def _round_if_long(number: float) -> float:
    """Keep only two significant digits of a number that is long enough to be a record number."""
    return float(f"{number:.2g}") if abs(number) >= ROUNDED_FROM else number


def describe_range(
    lowest: float, highest: float, show: Callable[[float], str] = "{:g}".format
) -> str:
    """Word a range as "3 to 41.2", or as "about 3 to 74000" if an end had to be rounded.

    A long end is rounded because it could be a record number in the wrong cell.
    """
    start = _round_if_long(lowest)
    end = _round_if_long(highest)
    text = f"{show(start)} to {show(end)}"
    return text if (start, end) == (lowest, highest) else f"about {text}"


def _split_words(text: str) -> list[str]:
    """Return the runs of letters in a text."""
    return re.findall(r"[^\W\d_]+", text)


def _is_typo_of(text: str, known_texts: Iterable[str]) -> bool:
    """Tell whether a text is one of these lower-case texts, or a slight mistyping of one.

    A short text never counts, since there a typing error makes another word.
    """
    if len(text) < SHORTEST_WITH_TYPO:
        return False
    folded = text.casefold()
    return bool(difflib.get_close_matches(folded, list(known_texts), n=1, cutoff=TYPO_SIMILARITY))


def _is_common_word(word: str) -> bool:
    """Tell whether a word is in the vocabulary of clinical data, allowing for a typing error."""
    return word.casefold() in COMMON_WORDS or _is_typo_of(word, COMMON_WORDS)


def _uncommon_words(text: str) -> list[str]:
    """Return the words of a text that are not in the vocabulary of clinical data."""
    words = _split_words(unicodedata.normalize("NFKC", text))
    return [word for word in words if not _is_common_word(word)]


def _is_short_code(word: str) -> bool:
    """Tell whether a word has at most two letters, or is an abbreviation of up to four capitals."""
    return len(word) <= 2 or (word.isupper() and len(word) <= 4)


def is_ordinary(text: str) -> bool:
    """Tell whether a text has only common words, small numbers and short codes such as T1 or ICU.

    Such a text names nobody. It may have two codes at most, and beside a code only one digit.
    """
    if len(text) > LONGEST_LABEL or DATE.search(text) or LONG_NUMBER.search(text):
        return False
    uncommon = _uncommon_words(text)
    digit_count = sum(map(str.isdigit, text))
    if not uncommon:
        return digit_count < DIGITS_IN_RECORD_NUMBER or values.is_number(text.lstrip("<>=≤≥ "))
    return all(map(_is_short_code, uncommon)) and len(uncommon) <= 2 and digit_count <= 1


def _personal_features(text: str) -> set[str]:
    """Return the features of a text that are typical of a name, a record number or a note."""
    words = _split_words(text)
    has_feature = {
        "length": len(text) > LONGEST_LABEL,
        "many words": len(words) > MOST_WORDS_IN_LABEL,
        PROPER_NAME: len(words) > 1 and any(word.istitle() for word in _uncommon_words(text)),
        "digits": any(map(str.isdigit, text)),
        "a long number": bool(LONG_NUMBER.search(text)),
        "a date": bool(DATE.search(text)),
        "an address": "@" in text,
        "a list": bool(re.search(r"[,;] ", text)),
    }
    return {feature for feature, is_present in has_feature.items() if is_present}


def _is_harmless(label: str) -> bool:
    """Tell whether a label is one character, or only common words with no personal feature."""
    if len(label) == 1:
        return True
    return is_ordinary(label) and not _uncommon_words(label) and not _personal_features(label)


class PrivacyGuard:
    """A `PrivacyGuard` decides which labels of one column may be shown."""

    def __init__(
        self,
        header: str,
        people_by_label: Mapping[str, int],
        declared: Iterable[str] = (),
        holds_results: bool = False,
    ) -> None:
        """Make the guard of a column, from its header and how many people hold each label.

        `declared` are labels that the study or a codebook gives, which may always be shown.
        `holds_results` marks a column of results or of measurements. Such a column is expected
        to hold nothing else, so a rare text there is a mistake and not a small category.
        """
        is_free_text = bool(FREE_TEXT_HEADER.fullmatch(normalise_header(header)))
        self.has_personal_header = is_personal_header(header) or is_free_text
        self._declared = set(map(spelling_key, declared))
        self._holds_results = holds_results
        self._people: Counter[str] = Counter()  # by spelling
        self._labels: dict[str, str] = {}  # the first form of each label, by spelling
        for label, size in people_by_label.items():
            if size and not values.is_missing_label(label):
                key = spelling_key(label)
                self._people[key] += size
                self._labels.setdefault(key, label)

    def may_show(self, label: str) -> bool:
        """Tell whether a label of this column may be printed or quoted."""
        key = spelling_key(label)
        people = self._people[key]
        if key in values.MISSING_LABELS or key in self._declared:
            return True
        if self.has_personal_header:
            return _is_harmless(label) or people >= SHARED_IF_PERSONAL
        if people >= SHARED_BY or is_ordinary(label):
            return True
        known_labels = [*map(str.casefold, self._common_labels), *self._declared]
        if _is_typo_of(label, known_labels) and not self._unusual_features(label):
            return True
        if self._is_open_ended:
            return self._may_show_rare_category(label, people)
        return self._may_show_unexpected_text(label, people)

    def quote(self, label: str) -> str:
        """Return a label in quotes, or words that stand in for it if it may not be shown."""
        return quoted(label) if self.may_show(label) else NOT_SHOWN

    def quote_all(self, labels: Iterable[str]) -> str:
        """Quote the labels that may be shown, and count the rest. A long list is only counted."""
        listed = list(labels)
        if len(listed) > MOST_QUOTED or (len(listed) > 2 and self.identifies_people()):
            return f"{len(listed):,} different labels"
        shown = list(filter(self.may_show, listed))
        hidden_count = len(listed) - len(shown)
        phrases = []
        if shown:
            phrases.append(quoted_list(shown))
        if hidden_count == 1:
            phrases.append(NOT_SHOWN)
        elif hidden_count:
            phrases.append(f"{count_with_noun(hidden_count, 'text')} that are not shown")
        return " and ".join(phrases)

    def identifies_people(self) -> bool:
        """Tell whether the column as a whole tells people apart, beyond a stray cell or two."""
        undeclared = [key for key in self._people if key not in self._declared]
        total = self._people.total()
        too_many_labels = max(FEWEST_IDENTIFYING_LABELS, IDENTIFYING_LABELS_PER_PERSON * total)
        if not self._holds_results and len(undeclared) >= too_many_labels:
            return True
        hidden = [key for key in undeclared if not self.may_show(self._labels[key])]
        if len(hidden) > MOST_QUOTED:
            return True
        people_hidden = sum(self._people[key] for key in hidden)
        return len(hidden) > 1 and 2 * people_hidden >= total

    @cached_property
    def _common_labels(self) -> list[str]:
        """Return the commonest shared labels, which show what this column's labels look like.

        If no label is shared by SHARED_BY people, it is enough that two people share it.
        """
        sizes = self._people.most_common(COMMON_LABELS_COMPARED)
        has_shared_label = any(size >= SHARED_BY for _, size in sizes)
        fewest_people = SHARED_BY if has_shared_label else 2
        return [self._labels[key] for key, size in sizes if size >= fewest_people]

    @cached_property
    def _usual_features(self) -> set[str]:
        """Return the personal features that any of the column's common labels has."""
        return set().union(*map(_personal_features, self._common_labels))

    @cached_property
    def _usual_words(self) -> set[str]:
        """Return the words of the column's common labels, in lower case."""
        return {word.casefold() for label in self._common_labels for word in _split_words(label)}

    @cached_property
    def _is_open_ended(self) -> bool:
        """Tell whether a label of one person is to be expected here, as in a column of sites.

        It is not in a column of results, or of the answers to a closed question such as sex.
        """
        return not self._holds_results and not self._usual_words <= ANSWERS

    def _unusual_features(self, label: str) -> set[str]:
        """Return the personal features that a label has and the column's common labels lack."""
        return _personal_features(label) - self._usual_features

    def _may_show_unexpected_text(self, label: str, people: int) -> bool:
        """Tell whether a rare text may be shown in a column that should hold no rare texts.

        It may if it is a year among years, or a mistake that recurs in a column of results.
        """
        common = self._common_labels
        if common and all(map(YEAR.fullmatch, [label, *common])):
            return True
        return self._holds_results and people > 1 and not self._unusual_features(label)

    def _may_show_rare_category(self, label: str, people: int) -> bool:
        """Tell whether a rare label of an open-ended column looks enough like its common ones."""
        if people > 1:  # two people do not share a name, but may well share a town
            return self._unusual_features(label) <= {PROPER_NAME}
        usual_word_counts = [len(common.split()) for common in self._common_labels]
        is_wordier_than_usual = len(label.split()) > max(2, *usual_word_counts)
        may_be_a_name = is_wordier_than_usual or PROPER_NAME in _personal_features(label)
        words = map(str.casefold, _split_words(label))
        if may_be_a_name and self._usual_words.isdisjoint(words):
            return False
        return not self._unusual_features(label)
