"""This module lists the known headers of columns, and says what a given header means."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from dxreport.study.counts.languages import translations
from dxreport.study.counts.tables import CELLS

GROUPS = ("cases", "noncases")

# The headers of columns of numbers, by role. Headers are compared without case, accents, spacing,
# punctuation, bracketed remarks or a final s: see `header_key`.
NUMBER_HEADERS = {
    "tp": "TP, true positive, true pos, tpos, ++",
    "fp": "FP, false positive, false pos, fpos, +-",
    "fn": "FN, false negative, false neg, fneg, -+",
    "tn": "TN, true negative, true neg, tneg, --",
    "cases": (
        "cases, n1, diseased, dis, total diseased, total cases, with condition, with disease, "
        "condition present, disease present, reference positive, total positive, npos"
    ),
    "noncases": (
        "noncases, controls, n2, n0, healthy, nondiseased, nondis, total nondiseased, "
        "total controls, without condition, without disease, condition absent, disease absent, "
        "reference negative, total negative, nneg"
    ),
    "positives": "test positive",
    "negatives": "test negative",
    "n": "n, total, total n, n total, sample size",
    "indeterminate_cases": "indeterminate cases, inconclusive cases, equivocal cases",
    "indeterminate_noncases": (
        "indeterminate noncases, inconclusive noncases, equivocal noncases, indeterminate controls"
    ),
    "screened_positive": "screened positive",
    "screened_negative": "screened negative",
    "sensitivity": (
        "sensitivity, sens, Se, Sn, TPR, true positive rate, PPA, positive percent agreement"
    ),
    "specificity": (
        "specificity, spec, Sp, TNR, true negative rate, NPA, negative percent agreement"
    ),
    "ppv": "PPV, positive predictive value, positive predictive value PPV",
    "npv": (
        "NPV, negative predictive value, negative predictive value NPV, "
        "negative predictive values NPV"
    ),
    "cnpv": "cNPV",
    "fpr": "FPR, false positive rate",
    "fnr": "FNR, false negative rate",
    "prevalence": "prevalence, prev",
    "positivity": "positivity, test positivity, positivity rate",
    "accuracy": "accuracy, OPA, overall percent agreement",
    "lr_positive": "LR+, LR positive, PLR, LR pos, positive likelihood ratio",
    "lr_negative": "LR-, LR negative, NLR, LR neg, negative likelihood ratio",
    "odds_ratio": "odds ratio, DOR, diagnostic odds ratio",
    "youden": "Youden, Youden index, Youden's index",
    "risk_difference": "risk difference",
    "mrs": "MRS",
    "nntest": "NNTest",
    "kappa": "kappa",
}

# The headers of columns of labels, by kind. Within each kind, the better header comes first.
LABEL_HEADERS = {
    "test": (
        "test, index test, test name, name of test, diagnostic test, test id, modality, marker, "
        "biomarker, assay, index test description, method, test type, test nr"
    ),
    "population": "population, population name, population id",
    "study": (
        "study, study name, study label, author year, study id, author, first author, author name, "
        "article first author, paper, publication, citation, trial, study nr, study no, identifier"
    ),
    "subgroup": (
        "site, centre, center, cohort, subgroup, group, setting, sample population, country, region"
    ),
    "maker": "manufacturer, company",
    "year": "year, publication year, pub year, year of publication",
    "cutoff": "cutoff, cut point, threshold, index threshold, cutoff value",
    "design": "design, study design",
}

# The kinds of label that can name a test, and those that can name a population.
NAME_KINDS = {"test": ("test",), "population": ("population", "study", "subgroup")}
# The roles that a user can give to a column, with --column or `columns`.
ROLES = (*NUMBER_HEADERS, "test", "population", "cutoff", "design", "category")
# The keys of headers that can be read two ways, since they do not say whether a sign is that of the
# test or of the reference standard. "npo" is the key of "npos".
AMBIGUOUS_KEYS = {"+-", "-+", "totalpositive", "npo", "totalnegative", "nneg"}

# Whole paragraphs can be tried as headers, so the patterns are applied to no more than this.
MAX_HEADER_LENGTH = 500
MAX_SUFFIXED_HEADER_LENGTH = 300
# The same headers are looked up many times, so the answers for this many are remembered.
CACHED_HEADERS = 4096

# Such as "Kit", "Rapid test name" or "Device used".
_TEST_LIKE_HEADER = re.compile(
    r"^((index|rapid|test|assay|kit) ?)?"
    r"(index|test|assay|kit|brand|device|product|platform|technique|instrument|tool|"
    r"questionnaire|manufacturer|company)s?"
    r"( ?(name|type|used|evaluated))?$"
)
# From the first opening bracket to the last closing one, or to the end if there is none.
_BRACKETED_REMARK = re.compile(r"[(\[].*[)\]]|[(\[].*", re.DOTALL)
_DASHES_AS_HYPHENS = str.maketrans("−–—", "---")
# Such as "+-" or "+/-", perhaps after the apostrophe that stops Excel from seeing a formula.
_TWO_SIGNS = re.compile(r"'?([+-])[ /,]*([+-])")
# Such as "Number of" before a header, or "count" after it.
_COUNT_WORDS = re.compile(r"^(number of|no\.? of|n of|num|#)[ _]*|[ _](n|count|number)$")
# A sign or word for percent, but not that in "95% CI" or "positive percent agreement".
_PERCENT = re.compile(r"%(?!\s*c[il])|\b(pct|percent)\b(?! agreement)", re.IGNORECASE)

_CELL_WORD = r"tp|fp|fn|tn|(?:true|false)[ _.-]?(?:pos|neg)(?:itive|ative)?s?"
# Such as "tp1", "TP_CT" or "TP (CT)".
_COUNT_THEN_TEST = re.compile(
    rf"(?P<count>{_CELL_WORD}|cases|noncases|controls)(?:[ _.:-]+|(?=[\d(]))(?P<test>.+)",
    re.IGNORECASE,
)
# Such as "CT TP".
_TEST_THEN_COUNT = re.compile(rf"(?P<test>.+?)[ _.:-]+(?P<count>{_CELL_WORD})", re.IGNORECASE)
# These words beside a count, as in "TP rate", are not the name of a test.
_NOT_TEST_NAMES = ("", "n", "rate", "count", "number", "fraction")


class HeaderMatch(NamedTuple):
    """A `HeaderMatch` says what a known header means, and how good a header it is for that."""

    kind: str  # a key of `NUMBER_HEADERS` or of `LABEL_HEADERS`
    rank: int  # its position in the list for that kind, so 0 is the best


def header_key(header: str) -> str:
    """Return the form in which headers are compared, so "True Positives (n)" gives "truepositive".

    It has no case, accents, spacing, punctuation, bracketed remarks or final s. A plus or minus
    sign is kept where it carries the meaning, as in "+-" and "LR+".
    """
    # This splits each accent from its letter, and it is dropped below with the punctuation.
    text = unicodedata.normalize("NFKD", header[:MAX_HEADER_LENGTH]).casefold()
    text = text.translate(_DASHES_AS_HYPHENS)

    # Brackets hold no remark if they open the header, or hold only a sign, as in "LR(+)".
    if text.lstrip().startswith(("(", "[")):
        text = re.sub(r"[()\[\]]", "", text)
    text = re.sub(r"\(([+-])\)", r"\1", text)
    text = _BRACKETED_REMARK.sub("", text).strip()

    if signs := _TWO_SIGNS.fullmatch(text):
        return signs[1] + signs[2]
    text = _COUNT_WORDS.sub("", text) or text
    key = "".join(char for char in text if char.isalnum())
    if key == "lr":
        # The sign of a likelihood ratio may stand on either side of it.
        for sign in "+-":
            if sign in text:
                return key + sign
    final_sign = text[-1] if text.endswith(("+", "-")) else ""
    return key.removesuffix("s") + final_sign


def _index_by_key(headers_by_kind: dict[str, str]) -> dict[str, HeaderMatch]:
    """Return the meaning of each listed or translated header, by its key. The first listed wins."""
    matches: dict[str, HeaderMatch] = {}
    for kind, english in headers_by_kind.items():
        for rank, header in enumerate([*english.split(", "), *translations(kind)]):
            matches.setdefault(header_key(header), HeaderMatch(kind, rank))
    return matches


_NUMBERS_BY_KEY = _index_by_key(NUMBER_HEADERS)
_LABELS_BY_KEY = _index_by_key(LABEL_HEADERS)


def is_in_percent(header: str) -> bool:
    """Tell whether a header says that its numbers are percentages, as "Sensitivity (%)" does."""
    return bool(_PERCENT.search(header.replace("_", " ")))


@lru_cache(maxsize=CACHED_HEADERS)
def number_role(header: str) -> str | None:
    """Return the role of a column of numbers, such as "tp", or None if its header is not known."""
    key = header_key(header)
    match = _NUMBERS_BY_KEY.get(key)
    if match is None and is_in_percent(header):
        match = _NUMBERS_BY_KEY.get(re.sub(r"(pct|percent)$", "", key))
    if match is None:
        return None
    # "TP (%)" holds no counts, however whole its numbers look. "TP, n (%)" does.
    is_count = match.kind in (*CELLS, *GROUPS)
    if is_count and is_in_percent(header) and not re.search(r"\bn\b", header.lower()):
        return None
    return match.kind


def match_label(header: str) -> HeaderMatch | None:
    """Return the kind of label under a header, with the header's rank, or None if it is not known.

    Anything after a colon or a spaced dash is taken as a remark.
    """
    before_remark = re.split(r" [-–] |:", header[:MAX_HEADER_LENGTH], maxsplit=1)[0]
    return _LABELS_BY_KEY.get(header_key(before_remark))


def is_label_header(header: str, kind: str) -> bool:
    """Tell whether a header is a known one for labels of this kind, such as "study" or "year"."""
    match = match_label(header)
    return match is not None and match.kind == kind


@lru_cache(maxsize=CACHED_HEADERS)
def role_and_suffix(header: str) -> tuple[str, str] | None:
    """Split a header such as tp1, TP_CT, CT TP or TP (CT) into its role and its test's suffix.

    The test's part is called the suffix on whichever side it stands. Return None for other headers.
    """
    if len(header) > MAX_SUFFIXED_HEADER_LENGTH or is_in_percent(header):
        return None
    match = _COUNT_THEN_TEST.fullmatch(header) or _TEST_THEN_COUNT.fullmatch(header)
    if not match:
        return None
    role = number_role(match["count"])
    suffix = match["test"].strip("()[] ")
    if not role or suffix.lower() in _NOT_TEST_NAMES:
        return None
    return role, suffix


def without_suffix(header: str, suffix: str) -> str:
    """Return a header without a test's suffix, such as "kit" for "kit2", or "" if it lacks it.

    The suffix may stand anywhere, as in "Kit 2 name".
    """
    if suffix.isdigit():
        # A number may touch letters, but must not be part of a longer number.
        pattern = rf"(?<!\d){suffix}(?!\d)"
    else:
        # A word must have no letter or digit on either side.
        pattern = rf"(?<![^\W_]){re.escape(suffix)}(?![^\W_])"
    stem, replacements = re.subn(pattern, " ", header, count=1, flags=re.IGNORECASE)
    return stem.strip(" _.-()") if replacements else ""


def is_test_like(header: str) -> bool:
    """Tell whether a header speaks of a test or a kit, even if it is none of the known headers."""
    words = re.findall(r"[a-z]+", header.casefold())
    return bool(_TEST_LIKE_HEADER.match(" ".join(words)))
