"""This module finds and reads the columns that judge the quality of a review's studies.

The QUADAS-2 tool judges four domains for risk of bias, and the first three of them also for
concerns about applicability. Each judgement is low, high or unclear. The study file may list the
columns under `quality`. If it does not, they are recognised by their headers.
"""

import re
from collections import defaultdict

from dxreport.study import values
from dxreport.study.counts.entries import CountsEntry, CountsFile
from dxreport.study.model import QUADAS_DOMAINS, Judgement, QualityDomain
from dxreport.study.problems import WarningCode, format_line_numbers, quoted, quoted_list
from dxreport.study.spec.schema import Description

BIAS_DOMAINS = list(QUADAS_DOMAINS.values())
APPLICABILITY_DOMAINS = [QUADAS_DOMAINS["ps"], QUADAS_DOMAINS["it"], QUADAS_DOMAINS["rs"]]

# All the patterns for headers apply to the form that `_normalise` gives.
# In MetaDTA's headers, "rob" is risk of bias and "ac" is applicability concerns.
METADTA_HEADER = re.compile(r"(?P<aspect>rob|ac) (?P<code>ps|it|rs|ft)")
DOMAIN_PHRASES = {
    "ps": (
        "(patient|participant|subject)s? selection|"
        "selection of (the )?(patient|participant)s?|"
        "included patients"
    ),
    "it": "index tests?",
    "rs": "reference (standard|test)",
    "ft": "flow (and )?timing|(patient|participant) flow",
}
# One word is enough to name a domain in a header that also mentions bias or applicability.
DOMAIN_KEYWORDS = {"ps": "selection", "it": "index", "rs": "reference", "ft": "flow"}
MENTIONS_APPLICABILITY = re.compile(r"applicab|concern|^(ac|app|appl) | appl?$")
MENTIONS_BIAS = re.compile(r"bias|\brob\b")
# A test's settings can be high or low without being a judgement.
MENTIONS_SETTING = re.compile(r"cut ?off|threshold|dose")
# Words that add nothing to the name of a domain, including its number, as in "D2".
FILLER_WORDS = re.compile(r"\b(quadas|domain|risk|of|the|d?\d+)\b")
READER_WORDS = {"reader", "reviewer", "rater", "assessor"}

JUDGEMENT_BY_NUMBER: dict[str, Judgement] = {"1": "low", "2": "high", "3": "unclear"}
JUDGEMENT_BY_WORD: dict[str, Judgement] = {
    "low": "low",
    "l": "low",
    "high": "high",
    "h": "high",
    "unclear": "unclear",
    "u": "unclear",
    "?": "unclear",
    "some": "unclear",
    "uncertain": "unclear",
    "insufficient information": "unclear",
}


def _normalise(header: str) -> str:
    """Return a header as lower-case words, so that "IndexTest_RoB" gives "index test rob"."""
    # A capital starts a new word if it has a small letter on each side.
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header)
    words = re.findall(r"[^\W_]+", spaced.casefold())
    return " ".join(words)


def _mentions_bias_or_applicability(header: str) -> bool:
    """Tell whether a header says that its column judges risk of bias or applicability."""
    text = _normalise(header)
    return bool(MENTIONS_BIAS.search(text) or MENTIONS_APPLICABILITY.search(text))


def _extra_words(header: str) -> list[str]:
    """Return a header's words beyond its domain, such as "cut", "off" in "Index test cut-off"."""
    without_domain = re.sub("|".join(DOMAIN_PHRASES.values()), "", _normalise(header))
    return FILLER_WORDS.sub("", without_domain).split()


def _judgement_in_words(cell: str) -> Judgement | None:
    """Return the judgement in a cell such as "Low risk" or "Some concerns", or else None."""
    text = values.clean_label(cell).casefold()
    word = re.sub(r" (risk( of bias)?|concerns?)$", "", text)
    return JUDGEMENT_BY_WORD.get(word)


def _has_judgements(file: CountsFile, column: int) -> bool:
    """Tell whether most filled cells of a column say low, high or unclear, and none yes or no.

    A signalling question of QUADAS-2 is answered yes, no or unclear, and is not a judgement.
    """
    cells = file.filled_cells(column)
    if any(cell.casefold() in ("yes", "no") for cell in cells):
        return False
    judgements = [cell for cell in cells if _judgement_in_words(cell)]
    return 2 * len(judgements) > len(cells)


def _recognise_domain(file: CountsFile, column: int) -> QualityDomain | None:
    """Return the domain of QUADAS-2 that a column seems to judge, or None if there is none.

    A header of MetaDTA's is enough. The name of a domain must stand over judgements in words, since
    "Index test" over other labels names the test.
    """
    header = _normalise(file.layout.names[column])
    if match := METADTA_HEADER.fullmatch(header):
        return QualityDomain(QUADAS_DOMAINS[match["code"]], match["aspect"] == "ac")
    is_explicit = _mentions_bias_or_applicability(header)
    if MENTIONS_SETTING.search(header) and not is_explicit:
        return None
    for code, phrases in DOMAIN_PHRASES.items():
        has_keyword = is_explicit and DOMAIN_KEYWORDS[code] in header.split()
        names_domain = has_keyword or re.search(phrases, header)
        if names_domain and _has_judgements(file, column):
            return QualityDomain(QUADAS_DOMAINS[code], bool(MENTIONS_APPLICABILITY.search(header)))
    return None


def _is_supported_by_others(
    column: int, domains: dict[int, QualityDomain], names: list[str]
) -> bool:
    """Tell whether the other likely columns of QUADAS-2 show this one to be a judgement of it too.

    Many things are high or low. So a header that does not mention bias or applicability needs a
    companion: that of another domain or reader, worded in the same way. Failing that, it must be
    the only column of its domain, beside three other domains.
    """
    extra_words = _extra_words(names[column])
    if "quality" in extra_words:
        # There, high may mean good.
        return False
    domain = domains[column]
    others = {index: other for index, other in domains.items() if index != column}

    # Two readers judge the same domain, so their columns can support each other.
    may_be_one_reader = set(extra_words) <= READER_WORDS
    for index, other in others.items():
        if other == domain and not may_be_one_reader:
            continue
        if _extra_words(names[index]) == extra_words:
            return True
        if not extra_words and _mentions_bias_or_applicability(names[index]):
            return True

    other_domains = set(others.values())
    return domain not in other_domains and len(other_domains) >= len(QUADAS_DOMAINS) - 1


def _recognise_domains(file: CountsFile, columns: list[int]) -> dict[int, QualityDomain]:
    """Return the domain of each of these columns that seems to judge one, by column index."""
    domains = {}
    for column in columns:
        if domain := _recognise_domain(file, column):
            domains[column] = domain
    return domains


def _find_quadas_columns(file: CountsFile) -> list[int]:
    """Return the unused columns whose headers show that they judge a domain of QUADAS-2."""
    names = file.layout.names
    domains = _recognise_domains(file, file.unused_columns())
    columns = []
    for column in domains:
        is_explicit = _mentions_bias_or_applicability(names[column])
        if is_explicit or _is_supported_by_others(column, domains, names):
            columns.append(column)
    return columns


def _is_repeat_for_applicability(header: str, earlier_headers: list[str]) -> bool:
    """Tell whether a header repeats an earlier one and does not mention bias.

    The columns of applicability often repeat the headers of those for risk of bias.
    """

    def without_copy_number(text: str) -> str:
        """Drop the ".1" or "...7" with which R and pandas number a repeated header."""
        return re.sub(r"\.+\d+$", "", text).casefold()

    is_repeat = without_copy_number(header) in map(without_copy_number, earlier_headers)
    return is_repeat and not MENTIONS_BIAS.search(_normalise(header))


def _assign_domains(file: CountsFile, study: Description) -> dict[int, QualityDomain]:
    """Return a different domain for each column of quality, by column index.

    A listed column that is not of QUADAS-2 is named by its header. So is the second column for one
    domain, as from a second reader.
    """
    names = file.layout.names
    listed = file.find_columns(study.quality, study.place_of("quality"))
    columns = list(listed.values()) or _find_quadas_columns(file)
    domains: dict[int, QualityDomain] = {}
    for column in columns:
        header = names[column]
        domain = _recognise_domain(file, column)
        if domain is None:
            domain = QualityDomain(header, bool(MENTIONS_APPLICABILITY.search(_normalise(header))))
        earlier_headers = [names[earlier] for earlier in domains]
        if domain in domains.values() and _is_repeat_for_applicability(header, earlier_headers):
            domain = domain._replace(is_applicability=True)
        if domain in domains.values():
            name = f"{header} (column {column + 1})" if names.count(header) > 1 else header
            domain = domain._replace(name=name)
        domains[column] = domain
    return domains


def _missing_domain_names(domains: list[QualityDomain]) -> list[str]:
    """Return the domains of QUADAS-2 that are absent from a part of it that is otherwise present.

    Its two parts, risk of bias and applicability, are taken separately.
    """
    for_bias = {domain.name for domain in domains if not domain.is_applicability}
    for_applicability = {domain.name for domain in domains if domain.is_applicability}
    missing = []
    if for_bias:
        missing += [name for name in BIAS_DOMAINS if name not in for_bias]
    if for_applicability:
        absent = [name for name in APPLICABILITY_DOMAINS if name not in for_applicability]
        missing += [f"{name} (applicability)" for name in absent]
    return missing


def _warn_of_missing_domains(file: CountsFile, domains: list[QualityDomain]) -> None:
    """Warn if only part of QUADAS-2 was found, since a study could be at high risk in the rest.

    Warn too if none of it was read, although several columns look like its domains.
    """
    unread = [column for column in file.unused_columns() if _has_judgements(file, column)]
    if domains:
        missing = _missing_domain_names(domains)
        if not missing:
            return
        message = f"some domains of QUADAS-2 were found, but no column for {quoted_list(missing)}. "
    else:
        likely_names = {domain.name for domain in _recognise_domains(file, unread).values()}
        if len(likely_names) < 2:
            return
        message = (
            "some columns look like domains of QUADAS-2, "
            "but do not say that high means a high risk of bias. "
        )
    if unread:
        message += f"These were not read: {file.layout.describe_all(unread)}. "
    message += (
        "List every column that judges a risk of bias or applicability under `quality`, "
        "or others under `ignore`"
    )
    file.warn_at_header(WarningCode.PARTIAL_QUALITY, message)


def _read_judgement(
    file: CountsFile, entry: CountsEntry, column: int, domain: QualityDomain
) -> None:
    """Store one cell's judgement in an entry. Log an error if it is neither that nor missing."""
    cell = entry.row.cell(column)
    judgement = _judgement_in_words(cell) or JUDGEMENT_BY_NUMBER.get(cell.removesuffix(".0"))
    if judgement:
        entry.fields.setdefault("quality", {})[domain] = judgement
    elif not values.is_missing(cell):
        message = (
            f"{file.layout.describe(column)} holds {quoted(cell)}, which is no judgement of "
            "quality. Write low, high or unclear, or 1, 2 or 3; or list the column under `ignore`"
        )
        file.log.error(file.sheet.place(entry.row.line), message)


def read_quality(file: CountsFile, study: Description) -> None:
    """Store each entry's judgements in its field "quality", and mark their columns as used.

    This must come before the rows are named, since the header of the domain "Index test" looks like
    that of a column of tests.
    """
    domains = _assign_domains(file, study)
    for column, domain in domains.items():
        for entry in file.entries:
            _read_judgement(file, entry, column, domain)
    if domains:
        file.used_columns.update(domains)
        columns = file.layout.describe_all(domains)
        file.add_note(f"Quality is judged in {columns}; 1 is low, 2 high and 3 unclear.")
    if not study.quality:
        _warn_of_missing_domains(file, list(domains.values()))


def share_quality_within_studies(file: CountsFile) -> None:
    """Give a row with no judgement of quality those of its study's other rows, if they all agree.

    Judgements are often typed once for a study, as merged cells leave them.
    """
    entries_by_study: dict[str, list[CountsEntry]] = defaultdict(list)
    for entry in file.entries:
        entries_by_study[entry.fields["study"] or entry.population].append(entry)

    filled_lines = []
    for entries in entries_by_study.values():
        judged = [entry.fields["quality"] for entry in entries if "quality" in entry.fields]
        if not judged or any(quality != judged[0] for quality in judged):
            continue
        for entry in entries:
            if "quality" not in entry.fields:
                entry.fields["quality"] = judged[0]
                filled_lines.append(entry.row.line)
    if filled_lines:
        file.add_note(
            "Rows with no judgement of quality take those of their study's other rows: "
            f"{format_line_numbers(filled_lines)}."
        )
