"""What tests of whole studies share."""

from typing import NamedTuple

from dxreport.report import style
from dxreport.report.numbers import sentence
from dxreport.topics.catalogue import document


class Row(NamedTuple):
    estimate: float | None
    lower: float | None
    upper: float | None
    p_value: float | None
    method: str
    note: str


def rows(results, test, population="All", versus=("", ""), at=None, level=""):
    """The rows of results.csv that have this key, by measure."""
    return {
        row[6]: Row(*row[7:])
        for row in results.rows()
        if row[:6] == (test, population, *versus, at, level)
    }


def cells(results, test, population="All"):
    found = rows(results, test, population)
    return tuple(found[cell].estimate for cell in ("tp", "fp", "fn", "tn"))


def people(header, counts):
    """A participant file in which each line stands as often as its count says."""
    return (
        "\n".join([header, *(line for line, times in counts.items() for _ in range(times))]) + "\n"
    )


def cautions(results):
    with style.of(results.study):
        return {caution.code: sentence(caution) for caution in results.cautions}


def findings(results):
    with style.of(results.study):
        return " ".join(map(sentence, results.findings))


def warnings(results):
    return {str(warning.code): warning.message for warning in results.warnings}


def report_text(results):
    return " ".join(document(results).texts())


def checklist(results):
    return {item.number: item for item in results.stard}
