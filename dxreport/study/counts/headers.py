"""The column headers that are known, and what each means."""

import re
import unicodedata
from functools import lru_cache

from dxreport.study.counts.languages import translations

CELLS = ("tp", "fp", "fn", "tn")
GROUPS = ("cases", "noncases")

# Headers are compared without case, accents, spacing, punctuation, bracketed remarks or a final s.
NUMBER_HEADERS = {
    "tp": "TP, true positive, true pos, tpos, ++",
    "fp": "FP, false positive, false pos, fpos, +-",
    "fn": "FN, false negative, false neg, fneg, -+",
    "tn": "TN, true negative, true neg, tneg, --",
    "cases": "cases, n1, diseased, dis, total diseased, total cases, with condition, with disease, condition present, "
    "disease present, reference positive, total positive, npos",
    "noncases": "noncases, controls, n2, n0, healthy, nondiseased, nondis, total nondiseased, total controls, "
    "without condition, without disease, condition absent, disease absent, reference negative, total negative, nneg",
    "positives": "test positive",
    "negatives": "test negative",
    "n": "n, total, total n, n total, sample size",
    "indeterminate_cases": "indeterminate cases, inconclusive cases, equivocal cases",
    "indeterminate_noncases": "indeterminate noncases, inconclusive noncases, equivocal noncases, "
    "indeterminate controls",
    "screened_positive": "screened positive",
    "screened_negative": "screened negative",
    "sensitivity": "sensitivity, sens, Se, Sn, TPR, true positive rate, PPA, positive percent agreement",
    "specificity": "specificity, spec, Sp, TNR, true negative rate, NPA, negative percent agreement",
    "ppv": "PPV, positive predictive value, positive predictive value PPV",
    "npv": "NPV, negative predictive value, negative predictive value NPV, negative predictive values NPV",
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

# Within each kind, the better header comes first.
LABEL_HEADERS = {
    "test": "test, index test, test name, name of test, diagnostic test, test id, modality, marker, biomarker, assay, "
    "index test description, method, test type, test nr",
    "population": "population, population name, population id",
    "study": "study, study name, study label, author year, study id, author, first author, author name, "
    "article first author, paper, publication, citation, trial, study nr, study no, identifier",
    "subgroup": "site, centre, center, cohort, subgroup, group, setting, sample population, country, region",
    "maker": "manufacturer, company",
    "year": "year, publication year, pub year, year of publication",
    "cutoff": "cutoff, cut point, threshold, index threshold, cutoff value",
    "design": "design, study design",
}

ROLES = (*NUMBER_HEADERS, "test", "population", "cutoff", "design", "category")
READ_TWO_WAYS = {
    "+-": "fp",
    "-+": "fn",
    "totalpositive": "cases",
    "npo": "cases",
    "totalnegative": "noncases",
    "nneg": "noncases",
}

_NAMES_A_TEST = re.compile(
    r"^((index|rapid|test|assay|kit) ?)?(index|test|assay|kit|brand|device|product|platform|technique|instrument|tool|"
    r"questionnaire|manufacturer|company)s?( ?(name|type|used|evaluated))?$"
)
_REMARK = re.compile(r"[(\[].*[)\]]|[(\[].*", re.DOTALL)
_CELL_WORD = r"tp|fp|fn|tn|(?:true|false)[ _.-]?(?:pos|neg)(?:itive|ative)?s?"
_SUFFIXED = re.compile(
    rf"({_CELL_WORD}|cases|noncases|controls)(?:[ _.:-]+|(?=[\d(]))(.+)", re.IGNORECASE
)
_PREFIXED = re.compile(rf"(.+?)[ _.:-]+({_CELL_WORD})", re.IGNORECASE)


def header_key(header: str) -> str:
    """The form in which headers are matched: without case, accents or remarks in brackets."""
    text = (
        unicodedata.normalize("NFKD", header[:500])
        .casefold()
        .translate(str.maketrans("−–—", "---"))
    )
    if text.lstrip().startswith(("(", "[")):
        text = re.sub(r"[()\[\]]", "", text)
    text = _REMARK.sub("", re.sub(r"\(([+-])\)", r"\1", text)).strip()
    if signs := re.fullmatch(r"'?([+-])[ /,]*([+-])", text):
        return signs[1] + signs[2]
    text = re.sub(r"^(number of|no\.? of|n of|num|#)[ _]*|[ _](n|count|number)$", "", text) or text
    key = "".join(char for char in text if char.isalnum())
    if key == "lr":
        return key + ("+" if "+" in text else "-" if "-" in text else "")
    sign = text[-1] if text.endswith(("+", "-")) else ""
    return key.removesuffix("s") + sign


def _index(table: dict[str, str]) -> dict[str, tuple[str, int]]:
    lists = {role: [*listed.split(", "), *translations(role)] for role, listed in table.items()}
    names = [
        (role, rank, name) for role, listed in lists.items() for rank, name in enumerate(listed)
    ]
    return {header_key(name): (role, rank) for role, rank, name in reversed(names)}


_NUMBERS, _LABELS = _index(NUMBER_HEADERS), _index(LABEL_HEADERS)


def in_percent(header: str) -> bool:
    return bool(
        re.search(
            r"%(?!\s*c[il])|\b(pct|percent)\b(?! agreement)",
            header.replace("_", " "),
            re.IGNORECASE,
        )
    )


@lru_cache(maxsize=4096)
def number_role(header: str) -> str | None:
    role, _ = _NUMBERS.get(header_key(header), (None, 0))
    if role is None and in_percent(header):
        role, _ = _NUMBERS.get(re.sub(r"(pct|percent)$", "", header_key(header)), (None, 0))
    # "TP (%)" holds no counts, however whole its numbers look.
    return (
        None
        if role in (*CELLS, *GROUPS)
        and in_percent(header)
        and not re.search(r"\bn\b", header.lower())
        else role
    )


def label_kind(header: str) -> tuple[str, int] | None:
    """The kind of label in a column, and its rank among the headers of that kind."""
    return _LABELS.get(header_key(re.split(r" [-–] |:", header[:500], maxsplit=1)[0]))


def labels(header: str, kind: str) -> bool:
    """Whether its column holds labels of this kind."""
    found = label_kind(header)
    return found is not None and found[0] == kind


@lru_cache(maxsize=4096)
def suffixed_role(header: str) -> tuple[str, str] | None:
    """The role and the test in a header such as tp1, TP_CT, CT TP or TP (CT)."""
    if len(header) > 300 or in_percent(header):
        return None
    if match := _SUFFIXED.fullmatch(header):
        word, suffix = match.groups()
    elif match := _PREFIXED.fullmatch(header):
        suffix, word = match.groups()
    else:
        return None
    role, suffix = number_role(word), suffix.strip("()[] ")
    return (
        (role, suffix)
        if role and suffix.lower() not in ("", "n", "rate", "count", "number", "fraction")
        else None
    )


def without_suffix(header: str, suffix: str) -> str:
    """Take a set's suffix from a header, as "kit" from "kit2" or "Kit 2 name". The result is empty if it has none."""
    mark = (
        rf"(?<!\d){suffix}(?!\d)"
        if suffix.isdigit()
        else rf"(?<![^\W_]){re.escape(suffix)}(?![^\W_])"
    )
    stem, found = re.subn(mark, " ", header, count=1, flags=re.IGNORECASE)
    return stem.strip(" _.-()") if found else ""


def names_a_test(header: str) -> bool:
    """Tell whether a header speaks of a test or a kit, though it is none of the known ones."""
    return bool(_NAMES_A_TEST.match(" ".join(re.findall(r"[a-z]+", header.casefold()))))
