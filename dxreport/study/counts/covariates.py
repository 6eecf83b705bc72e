"""The columns that describe a review's studies: those to pool by, and the judgements of their quality."""

import re

from dxreport.study import values
from dxreport.study.counts.row_names import Entry, Labeller
from dxreport.study.model import Domain, Judgement
from dxreport.study.problems import Place, WarningCode, line_list, quoted, quoted_list
from dxreport.study.spec.schema import Description

QUADAS = {
    "ps": "Patient selection",
    "it": "Index test",
    "rs": "Reference standard",
    "ft": "Flow and timing",
}
ABBREVIATED = re.compile(r"(rob|ac) (ps|it|rs|ft)")
IN_WORDS = {
    "ps": "(patient|participant|subject)s? selection|selection of (the )?(patient|participant)s?|included patients",
    "it": "index tests?",
    "rs": "reference (standard|test)",
    "ft": "flow (and )?timing|(patient|participant) flow",
}
IN_ONE_WORD = {"ps": "selection", "it": "index", "rs": "reference", "ft": "flow"}
OF_A_SETTING = re.compile(
    r"cut ?off|threshold|dose"
)  # which are high or low without being a judgement
OF_APPLICABILITY = re.compile(r"applicab|concern|^(ac|app|appl) | appl?$")
OF_BIAS = re.compile(r"bias|\brob\b")
FILLER = re.compile(r"\b(quadas|domain|risk|of|the|d?\d+)\b")
READERS = {"reader", "reviewer", "rater", "assessor"}
NUMBERS: dict[str, Judgement] = {"1": "low", "2": "high", "3": "unclear"}
WORDS: dict[str, Judgement] = {
    "low": "low",
    "l": "low",
    "high": "high",
    "h": "high",
    "unclear": "unclear",
    "u": "unclear",
}
WORDS |= {
    "?": "unclear",
    "some": "unclear",
    "uncertain": "unclear",
    "insufficient information": "unclear",
}


def _plain(header: str) -> str:
    return " ".join(
        re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header).casefold())
    )


def _in_words(cell: str) -> Judgement | None:
    return WORDS.get(re.sub(r" (risk( of bias)?|concerns?)$", "", values.label(cell).casefold()))


def _holds_judgements(labeller: Labeller, index: int) -> bool:
    """Tell whether most cells are low, high or unclear. A signalling question is answered yes, no or unclear."""
    cells = labeller.filled(index)
    is_a_question = any(cell.casefold() in ("yes", "no") for cell in cells)
    return 2 * sum(bool(_in_words(cell)) for cell in cells) > len(cells) and not is_a_question


def _recognised(labeller: Labeller, index: int) -> Domain | None:
    """MetaDTA's headers, or a domain's name over words. "Index test" over other labels names the test."""
    header = _plain(labeller.layout.names[index])
    if abbreviated := ABBREVIATED.fullmatch(header):
        return Domain(QUADAS[abbreviated[2]], abbreviated[1] == "ac")
    if OF_A_SETTING.search(header) and not _says_what_is_judged(header):
        return None
    for code, words in IN_WORDS.items():
        is_named = re.search(words, header) or (
            _says_what_is_judged(header) and IN_ONE_WORD[code] in header.split()
        )
        if is_named and _holds_judgements(labeller, index):
            return Domain(QUADAS[code], bool(OF_APPLICABILITY.search(header)))
    return None


def _says_what_is_judged(title: str) -> bool:
    return bool(OF_BIAS.search(_plain(title)) or OF_APPLICABILITY.search(_plain(title)))


def _other_words(title: str) -> list[str]:
    """List a header's words beyond the name of its domain, such as "cut off" in "Index test cut-off"."""
    return FILLER.sub("", re.sub("|".join(IN_WORDS.values()), "", _plain(title))).split()


def _unlisted_domains(labeller: Labeller) -> list[int]:
    """Find the columns of QUADAS-2 by their headers.

    Many things are high or low. So a header that does not speak of bias or applicability must have a fellow: that of
    another domain or reader, worded in the same way. Where it speaks of quality, high may mean good, and it is left
    unread.
    """
    titles = labeller.layout.names
    unused = (index for index in range(len(titles)) if index not in labeller.used)
    domains = {index: domain for index in unused if (domain := _recognised(labeller, index))}

    def has_a_fellow(index: int) -> bool:
        own = _other_words(titles[index])
        is_by_a_reader = set(own) <= READERS  # who judge one domain twice
        others = [
            titles[at]
            for at in domains
            if at != index and (is_by_a_reader or domains[at] != domains[index])
        ]
        is_beside_one = any(
            _other_words(other) == own or (not own and _says_what_is_judged(other))
            for other in others
        )
        completes_the_four = (
            len({domains[at] for at in domains if at != index} - {domains[index]}) >= 3
        )
        is_its_only_column = list(domains.values()).count(domains[index]) == 1
        return (
            is_beside_one or (completes_the_four and is_its_only_column)
        ) and "quality" not in own

    return [
        index for index in domains if _says_what_is_judged(titles[index]) or has_a_fellow(index)
    ]


def _warn_of_missing_domains(labeller: Labeller, domains: dict[int, Domain]) -> None:
    """Warn where only part of QUADAS-2 was found, since a study could be at high risk in the rest."""
    titles = labeller.layout.names
    unread = [
        at
        for at in range(len(titles))
        if at not in labeller.used and _holds_judgements(labeller, at)
    ]
    absent = []
    for of_applicability, expected in (
        (False, list(QUADAS.values())),
        (True, list(QUADAS.values())[:3]),
    ):
        if found := {
            domain.name
            for domain in domains.values()
            if domain.of_applicability == of_applicability
        }:
            absent += [
                f"{name} (applicability)" if of_applicability else name
                for name in expected
                if name not in found
            ]
    if absent:
        message = f"some domains of QUADAS-2 were found, but no column for {quoted_list(absent)}. "
    elif (
        not domains
        and len({domain.name for at in unread if (domain := _recognised(labeller, at))}) > 1
    ):
        message = "some columns look like domains of QUADAS-2, but do not say that high means a high risk of bias. "
    else:
        return
    if unread:
        message += f"These were not read: {', '.join(map(labeller.layout.describe, unread))}. "
    message += "List every column that judges a risk of bias or applicability under `quality`, or others under `ignore`"
    labeller.log.warn(
        WarningCode.PARTIAL_QUALITY, labeller.sheet.place(labeller.sheet.header.line), message
    )


def _columns(labeller: Labeller, names: list[str], place: Place) -> dict[str, int]:
    found = {}
    for name in names:
        try:
            found[name] = labeller.layout.header.column(name)
        except ValueError as error:
            labeller.log.error(place, f"in {labeller.sheet.source.name}, {error}")
    return found


def _is_second_block(title: str, earlier: list[str]) -> bool:
    """Whether a header repeats, as those of applicability may. R and pandas number a repeat."""
    bare = [re.sub(r"\.+\d+$", "", each).casefold() for each in (title, *earlier)]
    return bare[0] in bare[1:] and not OF_BIAS.search(_plain(title))


def _domains(labeller: Labeller, study: Description) -> dict[int, Domain]:
    """By column. Where a domain is judged twice, as by two readers, the second keeps its header for a name."""
    named, titles = _columns(labeller, study.quality, study.at("quality")), labeller.layout.names
    found: dict[int, Domain] = {}
    for index in named.values() if named else _unlisted_domains(labeller):
        title = titles[index]
        own = Domain(title, bool(OF_APPLICABILITY.search(_plain(title)))) if named else None
        if domain := _recognised(labeller, index) or own:
            if domain in found.values() and _is_second_block(title, [titles[at] for at in found]):
                domain = domain._replace(of_applicability=True)
            if domain in found.values():
                domain = domain._replace(
                    name=f"{title} (column {index + 1})" if titles.count(title) > 1 else title
                )
            found[index] = domain
    return found


def _judge(labeller: Labeller, entry: Entry, index: int, domain: Domain) -> None:
    cell = entry.row.cell(index)
    if judgement := _in_words(cell) or NUMBERS.get(cell.removesuffix(".0")):
        entry.fields.setdefault("quality", {})[domain] = judgement
    elif not values.is_missing(cell):
        message = (
            f"{labeller.layout.describe(index)} holds {quoted(cell)}, which is no judgement of quality. Write low, "
            "high or unclear, or 1, 2 or 3; or list the column under `ignore`"
        )
        labeller.log.error(labeller.sheet.place(entry.row.line), message)


def read_quality(labeller: Labeller, study: Description) -> None:
    """Before the rows are named, since a domain's header may look like that of the tests."""
    domains = _domains(labeller, study)
    for index, domain in domains.items():
        for entry in labeller.entries:
            _judge(labeller, entry, index, domain)
    if domains:
        labeller.used.update(domains)
        columns = ", ".join(map(labeller.layout.describe, domains))
        labeller.sheet.source.reading.append(
            f"Quality is judged in {columns}; 1 is low, 2 high and 3 unclear."
        )
    if not study.quality:
        _warn_of_missing_domains(labeller, domains)


def share_quality(labeller: Labeller) -> None:
    """Judgements typed once for a study, as merged cells leave them, hold for its rows that have none."""
    by_study: dict[str, list[Entry]] = {}
    for entry in labeller.entries:
        by_study.setdefault(entry.fields["study"] or entry.population, []).append(entry)
    lines = []
    for entries in by_study.values():
        judged = [entry.fields["quality"] for entry in entries if "quality" in entry.fields]
        if judged and all(each == judged[0] for each in judged):
            for entry in (entry for entry in entries if "quality" not in entry.fields):
                entry.fields["quality"] = judged[0]
                lines.append(entry.row.line)
    if lines:
        labeller.sheet.source.reading.append(
            f"Rows with no judgement of quality take those of their study's other rows: {line_list(lines)}."
        )


def read_covariates(labeller: Labeller, study: Description) -> list[int]:
    """Labels that differ only in case or spacing are one. It gives the columns."""
    columns = _columns(labeller, study.analysis.pool_by, study.analysis.at("pool_by"))
    for name, index in columns.items():
        spelt: dict[str, str] = {}
        dash_is_a_label = "+" in labeller.filled(index)
        for entry in labeller.entries:
            cell = entry.row.cell(index)
            if not values.is_missing_label(cell) and (dash_is_a_label or cell not in values.DASHES):
                entry.fields.setdefault("labels", {})[name] = spelt.setdefault(
                    values.spelling(cell), values.label(cell)
                )
    return list(columns.values())
