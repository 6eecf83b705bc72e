"""The one rule for which cells of a participant file may be printed or quoted.

A label that several people share describes them and names nobody. One that only a person or two hold may be a name, a
record number or a note in the wrong cell, so it is shown only if there is a reason to think that it is a label.
"""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

from dxreport.study import values
from dxreport.study.participants.vocabulary import ANSWERS, WORDS
from dxreport.study.problems import counted, quoted, quoted_list
from dxreport.study.values import spelling

SHARED_BY = 3  # people, for a label to be shown whatever it says
SHARED_IF_PERSONAL = (
    10  # the same under a header such as "name", as one person may have several rows
)
MOST_QUOTED = 12
LONGEST_LABEL = 45
NOT_SHOWN = "text that is not shown"

_PERSON = "patient|pat|pt|participant|subject|subj|usubj|person|individual|record|paciente"
NAMES_A_PERSON = re.compile(
    rf"({_PERSON})(id|no|nr|num|number|code|name)?|id|uid|identifier|mrn|ssn|barcode|(nhs|chi)(no|number)?|initials"
    rf"|({_PERSON})?(first|last|sur|full|given|family|fore|middle)?name|(pr[eé]|cog|sobre)?nome?|nombre|apellidos?|姓名"
    r"|(hospital|medicalrecord|chart|accession)(no|number)"
    r"|dob|dateofbirth|birth(day|date)|\w*(phone|email|address|postcode|zipcode)(no|number)?"
)
FREE_TEXT = re.compile(r"\w*(notes?|comments?|remarks?)|freetext")
DATE = re.compile(
    r"(?i)\d+[-/.]\w+[-/.]\d+|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*\W+(\d+\W+)?\d{4}"
)
LONG_NUMBER = re.compile(r"(?<![.,\d])(?!9+\b)\d{4,}")  # but for decimals, and codes such as 9999
YEAR = re.compile(r"(19|20)\d\d")
PROPER_NAME = "a proper name"


def plain_header(header: str) -> str:
    return "".join(filter(str.isalnum, header.replace("#", "no").casefold()))


def names_a_person(header: str) -> bool:
    """Tell whether a header says that its column holds names, record numbers, birth dates or the like."""
    return bool(NAMES_A_PERSON.fullmatch(plain_header(header)))


def span(lowest: float, highest: float, show: Callable[[float], str] = "{:g}".format) -> str:
    """Word a range. An end so long that it could be a record number in the wrong cell keeps only two digits."""
    ends = [float(f"{end:.2g}") if abs(end) >= 1000 else end for end in (lowest, highest)]
    return f"{'' if ends == [lowest, highest] else 'about '}{show(ends[0])} to {show(ends[1])}"


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text)


def _is_near(text: str, others: Iterable[str]) -> bool:
    """Tell whether a text is one of these with a slip of the keyboard. In a short one, a slip makes another word."""
    return len(text) >= 6 and bool(
        difflib.get_close_matches(text.casefold(), list(others), n=1, cutoff=0.85)
    )


def _is_common(word: str) -> bool:
    return word.casefold() in WORDS or _is_near(word, WORDS)


def _strange_words(text: str) -> list[str]:
    return [word for word in _words(unicodedata.normalize("NFKC", text)) if not _is_common(word)]


def is_ordinary(text: str) -> bool:
    """Tell whether a text is made only of common words, small numbers, and at most one short code such as T1 or ICU."""
    if len(text) > LONGEST_LABEL or DATE.search(text) or LONG_NUMBER.search(text):
        return False
    strange, digits = _strange_words(text), sum(map(str.isdigit, text))
    if not strange:
        return digits < 8 or values.is_number(text.lstrip("<>=≤≥ "))
    are_short = all(len(word) <= 2 or (word.isupper() and len(word) <= 4) for word in strange)
    return are_short and len(strange) <= 2 and digits <= 1


def _features(text: str) -> set[str]:
    """List what a text has that a name or a note often has."""
    words = _words(text)
    found = {
        "length": len(text) > LONGEST_LABEL,
        "many words": len(words) > 3,
        PROPER_NAME: len(words) > 1 and any(word.istitle() for word in _strange_words(text)),
        "digits": any(map(str.isdigit, text)),
        "a long number": bool(LONG_NUMBER.search(text)),
        "a date": bool(DATE.search(text)),
        "an address": "@" in text,
        "a list": bool(re.search(r"[,;] ", text)),
    }
    return {feature for feature, is_there in found.items() if is_there}


class Guard:
    """Decides which labels of one column may be shown."""

    def __init__(
        self,
        header: str,
        people: Mapping[str, int],
        declared: Iterable[str] = (),
        is_of_results: bool = False,
    ) -> None:
        """`people` has the number who hold each label. `declared` are labels that the study or a codebook gives.

        A column of results or of measurements is expected to hold nothing else, so a rare text there is a slip.
        """
        self.is_personal = names_a_person(header) or bool(FREE_TEXT.fullmatch(plain_header(header)))
        self._declared = set(map(spelling, declared))
        self._is_of_results = is_of_results
        self._people: Counter[str] = Counter()
        self._labels: dict[str, str] = {}  # one form of each, by its spelling
        for label, size in people.items():
            if size and not values.is_missing_label(label):
                self._people[spelling(label)] += size
                self._labels.setdefault(spelling(label), label)

    @cached_property
    def _shared(self) -> list[str]:
        """The commonest labels, which show what this column's labels look like."""
        sizes = self._people.most_common(100)
        least = SHARED_BY if sizes and sizes[0][1] >= SHARED_BY else 2
        return [self._labels[key] for key, size in sizes if size >= least]

    @cached_property
    def _usual_features(self) -> set[str]:
        return set().union(*map(_features, self._shared))

    @cached_property
    def _shared_words(self) -> set[str]:
        return {word.casefold() for label in self._shared for word in _words(label)}

    def _unusual(self, label: str) -> set[str]:
        """List the features of a name or a note that this label has and the column's common labels lack."""
        return _features(label) - self._usual_features

    @cached_property
    def _takes_any_label(self) -> bool:
        """Whether the column is one such as site or diagnosis, in which a label of one person is to be expected."""
        has_own_words = any(
            word.casefold() not in ANSWERS for label in self._shared for word in _words(label)
        )
        return has_own_words and not self._is_of_results

    def may_show(self, label: str) -> bool:
        people = self._people[spelling(label)]
        if spelling(label) in values.MISSING_LABELS or spelling(label) in self._declared:
            return True
        if self.is_personal:
            is_plain = len(label) == 1 or (
                is_ordinary(label) and not _strange_words(label) and not _features(label)
            )
            return is_plain or people >= SHARED_IF_PERSONAL
        if people >= SHARED_BY or is_ordinary(label):
            return True
        if _is_near(
            label, [*map(str.casefold, self._shared), *self._declared]
        ) and not self._unusual(label):
            return True
        if not self._takes_any_label:
            is_a_year = all(YEAR.fullmatch(each) for each in (label, *self._shared))
            is_a_repeated_slip = self._is_of_results and people > 1 and not self._unusual(label)
            return (is_a_year and bool(self._shared)) or is_a_repeated_slip
        if people > 1:  # two people do not share a name, but may well share a town
            return self._unusual(label) <= {PROPER_NAME}
        is_wordier_than_the_rest = len(label.split()) > max(
            2, *(len(each.split()) for each in self._shared)
        )
        may_be_a_name = is_wordier_than_the_rest or PROPER_NAME in _features(label)
        if may_be_a_name and self._shared_words.isdisjoint(map(str.casefold, _words(label))):
            return False
        return not self._unusual(label)

    def quote(self, label: str) -> str:
        return quoted(label) if self.may_show(label) else NOT_SHOWN

    def quote_all(self, labels: Iterable[str]) -> str:
        """Quote those that may be shown, and count the rest."""
        listed = list(labels)
        if len(listed) > MOST_QUOTED or (len(listed) > 2 and self.identifies_people()):
            return f"{len(listed):,} different labels"
        shown = list(filter(self.may_show, listed))
        hidden = len(listed) - len(shown)
        rest = NOT_SHOWN if hidden == 1 else f"{counted(hidden, 'text')} that are not shown"
        return " and ".join(filter(None, [quoted_list(shown), rest if hidden else ""]))

    def identifies_people(self) -> bool:
        """Tell whether the column as a whole tells people apart, as against having a stray cell or two."""
        people = {key: size for key, size in self._people.items() if key not in self._declared}
        if not self._is_of_results and len(people) >= max(5, 0.8 * self._people.total()):
            return True
        hidden = [size for key, size in people.items() if not self.may_show(self._labels[key])]
        return len(hidden) > MOST_QUOTED or (
            len(hidden) > 1 and 2 * sum(hidden) >= self._people.total()
        )
