"""This module says why a table cannot be pooled, or a whole test, and what the authors can do."""

from dxreport.analysis.census import Census
from dxreport.analysis.core.estimator import NO_REFERENCE
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.size import FEWEST_POOLED
from dxreport.study.model import Study
from dxreport.topics.pooling.analysis.estimates import count_on_scarcer_side, has_cases_and_noncases

MOST_TABLES_NAMED = 8  # in one list; any more are only counted


def why_unusable(table: TableResult) -> str:
    """Return words for what keeps a table out of the model, or "" if it can be used.

    The model is binomial, so it takes only plain counts of independent people.
    """
    if table.screened:
        return "with partial verification"
    if table.units:
        return "with several units from one individual"
    if table.counts is None:
        return "given as rates" if table.origin == "rates" else "combined without joint counts"
    return ""


def _list_briefly(names: list[str], separator: str) -> str:
    """Join the first few names, and count the rest in such words as " and 3 more"."""
    text = separator.join(names[:MOST_TABLES_NAMED])
    if len(names) > MOST_TABLES_NAMED:
        text += f" and {len(names) - MOST_TABLES_NAMED:,} more"
    return text


def describe_unusable(tables: list[TableResult]) -> list[str]:
    """Return a sentence for each reason why tables were left out, naming their populations."""
    names_by_reason: dict[str, list[str]] = {}
    for table in tables:
        if reason := why_unusable(table):
            names_by_reason.setdefault(reason, []).append(table.names.population)
    return [
        f"Left out, {reason}: {_list_briefly(names, '; ')}."
        for reason, names in names_by_reason.items()
    ]


def why_not_pooled(
    study: Study, tables: list[TableResult], usable: list[TableResult], plural_noun: str
) -> str:
    """Return the reason why one test's tables cannot be pooled, or "" if they can be.

    `plural_noun` is what the report calls the populations, such as "studies".
    """
    if not study.design.has_reference:
        return NO_REFERENCE.reason
    if study.design.overlapping(table.key for table in tables):
        return (
            "some rows may hold the same individuals, such as a whole and its parts, "
            "or several cut-offs of one study"
        )
    if len(usable) < FEWEST_POOLED:
        usable_count = Census(study).count(usable)
        return (
            f"it takes {FEWEST_POOLED} {plural_noun} that the binomial model can use, "
            f"and this test has {usable_count}"
        )
    if count_on_scarcer_side(usable) < FEWEST_POOLED:
        return (
            f"it takes {FEWEST_POOLED} {plural_noun} with cases and {FEWEST_POOLED} with non-cases"
        )
    return ""


def _name_rows(tables: list[TableResult]) -> str:
    """List the tables' populations, each with its place in the input if it has one."""
    names = []
    for table in tables:
        name = f"“{table.population}”"
        if table.input_table:
            name += f" ({table.input_table.place})"
        names.append(name)
    return _list_briefly(names, ", ")


def advise_on_refusal(study: Study, tables: list[TableResult]) -> str:
    """Tell the authors which rows kept a test from being pooled, and which key settles that."""
    if not study.design.has_reference:
        return "If the comparator is a reference standard, write `reference_standard` in its place."

    test = f"“{tables[0].test}”"
    overlapping_keys = study.design.overlapping(table.key for table in tables)
    if overlapping_keys:
        overlapping = [table for table in tables if table.key in overlapping_keys]
        return (
            f"For {test}, these rows may share people: {_name_rows(overlapping)}. "
            "If they do not, write `independent: true`; "
            "otherwise keep one row of each with `exclude`, under `tables`."
        )

    unusable = [table for table in tables if why_unusable(table)]
    if unusable:
        return (
            f"For {test}, these rows cannot be used: {_name_rows(unusable)}. "
            "Give `tp`, `fp`, `fn` and `tn` for both groups."
        )

    one_sided = [table for table in tables if not has_cases_and_noncases(table)]
    if one_sided:
        return (
            f"For {test}, these rows have only cases, or only non-cases: {_name_rows(one_sided)}."
        )

    return (
        f"{test} is only in {_name_rows(tables)}. "
        "If other rows spell it differently, join them with `rename`, under `tables`; "
        "if the wrong column names the tests, choose another with `columns: {test: HEADER}`."
    )
