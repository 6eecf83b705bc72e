"""The columns that describe a review's studies: those to pool by, and the judgements of their quality."""

import re

from dxreport.study import values
from dxreport.study.counts.row_names import Entry, Labeller
from dxreport.study.model import Domain, Judgement
from dxreport.study.problems import Place, line_list, quoted
from dxreport.study.spec.schema import Description

QUADAS = {"ps": "Patient selection", "it": "Index test", "rs": "Reference standard", "ft": "Flow and timing"}
ABBREVIATED = re.compile(r"(rob|ac) (ps|it|rs|ft)")
IN_WORDS = {
    "ps": "(patient|participant) selection",
    "it": "index test",
    "rs": "reference standard",
    "ft": "flow (and )?timing",
}
OF_APPLICABILITY = re.compile(r"applicab|concern|^ac ")
OF_BIAS = re.compile(r"bias|\brob\b")
NUMBERS: dict[str, Judgement] = {"1": "low", "2": "high", "3": "unclear"}
WORDS: dict[str, Judgement] = {
    "low": "low",
    "l": "low",
    "high": "high",
    "h": "high",
    "unclear": "unclear",
    "u": "unclear",
}
WORDS |= {"?": "unclear", "some": "unclear", "uncertain": "unclear", "insufficient information": "unclear"}


def _plain(header: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header).casefold()))


def _in_words(cell: str) -> Judgement | None:
    return WORDS.get(re.sub(r" (risk( of bias)?|concerns?)$", "", values.label(cell).casefold()))


def _recognised(labeller: Labeller, index: int) -> Domain | None:
    """MetaDTA's headers, or a domain's name over words. "Index test" over other labels names the test."""
    header, cells = _plain(labeller.layout.names[index]), labeller.filled(index)
    if abbreviated := ABBREVIATED.fullmatch(header):
        return Domain(QUADAS[abbreviated[2]], abbreviated[1] == "ac")
    for code, words in IN_WORDS.items():
        if re.search(words, header) and 2 * sum(bool(_in_words(cell)) for cell in cells) > len(cells):
            return Domain(QUADAS[code], bool(OF_APPLICABILITY.search(header)))
    return None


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
    for index in named.values() if named else sorted(set(range(len(titles))) - labeller.used):
        title = titles[index]
        own = Domain(title, bool(OF_APPLICABILITY.search(_plain(title)))) if named else None
        if domain := _recognised(labeller, index) or own:
            if domain in found.values() and _is_second_block(title, [titles[at] for at in found]):
                domain = domain._replace(of_applicability=True)
            if domain in found.values():
                domain = domain._replace(name=f"{title} (column {index + 1})" if titles.count(title) > 1 else title)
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
        labeller.sheet.source.reading.append(f"Quality is judged in {columns}; 1 is low, 2 high and 3 unclear.")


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
