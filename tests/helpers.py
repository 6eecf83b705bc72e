"""This module holds what tests of whole studies share, chiefly ways to look into their results."""

from typing import NamedTuple

from dxreport.report import style
from dxreport.report.numbers import write_sentence
from dxreport.topics.catalogue import document


class Row(NamedTuple):
    """A `Row` holds the columns of a row of results.csv that follow its key and its measure."""

    estimate: float | None
    lower: float | None
    upper: float | None
    p_value: float | None
    method: str
    note: str


def rows(results, test, population="All", versus=("", ""), at=None, level=""):
    """Return the rows of results.csv that have this key, by measure.

    `versus` is the test and the population compared with, and `at` the prevalence projected to.
    """
    key = (test, population, *versus, at, level)
    # A row has the six columns of its key, then its measure, and then the fields of a `Row`.
    return {row[6]: Row(*row[7:]) for row in results.rows() if row[:6] == key}


def cells(results, test, population="All"):
    """Return the counts of a test's table, in the order TP, FP, FN, TN."""
    by_measure = rows(results, test, population)
    return tuple(by_measure[cell].estimate for cell in ("tp", "fp", "fn", "tn"))


def people(header, counts):
    """Return the text of a participant file, given how many times each line is in it."""
    lines = [header]
    for line, times in counts.items():
        lines += [line] * times
    return "\n".join(lines) + "\n"


def cautions(results):
    """Return the text of each caution, by its code."""
    with style.applied_to(results.study):
        return {caution.code: write_sentence(caution) for caution in results.cautions}


def findings(results):
    """Return the findings for page one, joined into one text."""
    with style.applied_to(results.study):
        return " ".join(map(write_sentence, results.findings))


def warnings(results):
    """Return the message of each warning about the input, by its code."""
    return {str(warning.code): warning.message for warning in results.warnings}


def report_text(results):
    """Return all the text of the report, joined into one string."""
    return " ".join(document(results).texts())


def checklist(results):
    """Return the items of the STARD checklist, by their numbers."""
    return {item.number: item for item in results.stard}
