"""This module checks the values of one row and makes a `InputTable` of them.

The row may come from the study file or from a data file. Every fault is raised as a ValueError that
says what is wrong and how to mend it.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from dxreport.study import limits
from dxreport.study.model import Counts, InputTable
from dxreport.study.problems import Place, quoted, suggest_name
from dxreport.study.spec.schema import DEFAULT_POPULATION, Category, Population
from dxreport.study.values import WrittenNumber, can_round_to_claim

CELLS = ("tp", "fp", "fn", "tn")
# The keys that a row may have beside its four cells. "cnpv" is 1 − NPV.
RATES = ("sensitivity", "specificity", "prevalence", "positivity", "ppv", "npv", "cnpv")
SCREENED = ("screened_positive", "screened_negative")
INDETERMINATE = ("indeterminate_cases", "indeterminate_noncases")
SAMPLE_SIZES = ("n", "cases", "noncases")
# Two prevalences that are closer than this differ only by floating-point rounding.
PREVALENCE_TOLERANCE = 1e-12


@dataclass
class RawTable:
    """A `RawTable` holds the values given for one test in one population, not yet checked."""

    test: str
    population: str
    place: Place
    fields: dict[str, Any]  # by the keys of a row in the study file; only those that were given
    repeat_group: str = ""  # a name that it has in common with other rows for the same people
    is_named_after_study: bool = (
        False  # whether a column of studies names its population, or no column does
    )
    faulty: bool = False  # whether an error in its row of the study file has already been reported


def _counts_from_categories(categories: list[Category], positive_from: str | None) -> Counts:
    """Return the 2×2 table of a graded result, in which `positive_from` and above are positive."""
    names = [category.name for category in categories]
    if not 2 <= len(names) <= limits.GRADES:
        raise ValueError(
            f"there are {len(names)} categories. "
            f"Give from 2 to {limits.GRADES}, the least suspicious first"
        )
    repeated = next((name for name in names if names.count(name) > 1), None)
    if repeated:
        raise ValueError(f"the category {quoted(repeated)} is given twice. Add its counts together")
    if positive_from is None:
        raise ValueError(
            "categories need `positive_from`, the first that counts as positive, "
            f"such as {quoted(names[-1])}"
        )
    if positive_from not in names:
        hint = suggest_name(positive_from, names)
        raise ValueError(f"positive_from: there is no category {quoted(positive_from)}. {hint}")
    first_positive = names.index(positive_from)
    if first_positive == 0:
        raise ValueError(
            f"positive_from: {quoted(positive_from)} would make everyone positive. "
            "List the least suspicious first"
        )
    negative = categories[:first_positive]
    positive = categories[first_positive:]
    return Counts(
        tp=sum(category.cases for category in positive),
        fp=sum(category.noncases for category in positive),
        fn=sum(category.cases for category in negative),
        tn=sum(category.noncases for category in negative),
    )


def _four_cells(fields: dict[str, Any]) -> Counts | None:
    """Return a row's four counts, as given or from its categories, or None if it has neither."""
    has_cells = any(cell in fields for cell in CELLS)
    if "categories" in fields:
        if has_cells:
            raise ValueError(
                "this row has both categories and cells. "
                "Remove the cells: they follow from the categories"
            )
        counts = _counts_from_categories(fields["categories"], fields.get("positive_from"))
    elif "positive_from" in fields:
        raise ValueError("positive_from needs `categories`. Add them, or remove it")
    elif has_cells:
        absent = [cell for cell in CELLS if cell not in fields]
        if absent:
            raise ValueError(
                f"this row has no {', '.join(absent)}. "
                "Give all four counts, with 0 for an empty cell"
            )
        counts = Counts(fields["tp"], fields["fp"], fields["fn"], fields["tn"])
    else:
        return None
    if not any(counts):
        raise ValueError("all four counts are 0. Fill them in, or remove the row")
    return counts


def _screened_totals(
    fields: dict[str, Any], counts: Counts, population: Population
) -> tuple[int, int] | None:
    """Return how many screened positive and negative in a two-stage design, or None in another."""
    given = [name for name in SCREENED if name in fields]
    if population.design != "two-stage":
        if given:
            raise ValueError(
                f"{given[0]} belongs to a two-stage design, and this is {population.design}. "
                "Change one of them"
            )
        return None
    if len(given) < len(SCREENED):
        raise ValueError(
            "a two-stage row needs screened_positive and screened_negative, "
            "the totals of the first stage. Add them"
        )
    second_stage = (
        ("screened_positive", "tp + fp", counts.tp + counts.fp),
        ("screened_negative", "fn + tn", counts.fn + counts.tn),
    )
    for name, formula, verified in second_stage:
        if verified > fields[name]:
            raise ValueError(
                f"more were verified than screened: {formula} = {verified:,}, "
                f"but {name} is {fields[name]:,}. Check both"
            )
    return fields["screened_positive"], fields["screened_negative"]


def _indeterminate_counts(fields: dict[str, Any]) -> tuple[int, int] | None:
    """Return the cases and non-cases with an indeterminate result, or None if neither is given."""
    if not any(name in fields for name in INDETERMINATE):
        return None
    return fields.get("indeterminate_cases", 0), fields.get("indeterminate_noncases", 0)


def _group_sizes(fields: dict[str, Any]) -> tuple[int, int] | None:
    """Return the numbers of cases and non-cases behind a row's rates, or None if they are unknown.

    Any two of cases, non-cases and n give the third.
    """
    n = fields.get("n")
    cases = fields.get("cases")
    noncases = fields.get("noncases")
    if n == 0:
        raise ValueError("n is 0. Give the number of people, or leave it out")
    if n is not None and cases is not None and noncases is None:
        noncases = n - cases
    elif n is not None and noncases is not None and cases is None:
        cases = n - noncases
    if cases is None or noncases is None:
        return None
    if min(cases, noncases) <= 0:
        raise ValueError(
            f"rates need cases and non-cases, and this row has {cases:,} and {noncases:,}. "
            "Check both"
        )
    return cases, noncases


def _check_prevalence(prevalence: WrittenNumber) -> None:
    """Raise ValueError unless a prevalence is strictly between 0 and 1."""
    if not 0 < prevalence.value < 1:
        raise ValueError(
            f"prevalence: {quoted(prevalence.text)} must lie strictly between 0 and 1. "
            "Check the value"
        )


def _with_prevalence_from_sizes(
    fields: dict[str, Any], group_sizes: tuple[int, int]
) -> dict[str, Any]:
    """Return the fields with the share of cases as the prevalence, where that is called for.

    A stated prevalence is kept if the share rounds to it. A row with a positivity and no prevalence
    is left as it is.
    """
    cases, noncases = group_sizes
    total = cases + noncases
    share = cases / total
    if "prevalence" in fields:
        if can_round_to_claim(fields["prevalence"], share, share, is_proportion=True):
            return fields
    elif "positivity" in fields:
        return fields
    return fields | {"prevalence": WrittenNumber(f"{cases}/{total}", share, 0)}


def _choose_defining_rates(fields: dict[str, Any], population: Population) -> tuple[str, ...]:
    """Return the names of the best set of rates that a row has in full."""
    accuracy = ("sensitivity", "specificity")
    if population.design == "case-control":
        if all(name in fields for name in accuracy):
            return accuracy
        raise ValueError(
            "a case-control row needs the four counts, or sensitivity and specificity. Add them"
        )

    negative_rate = "cnpv" if "cnpv" in fields else "npv"
    for names in ((*accuracy, "prevalence"), ("positivity", "ppv", negative_rate), accuracy):
        if all(name in fields for name in names):
            return names
    given = [name for name in RATES if name in fields]
    contents = "only " + " and ".join(given) if given else "no data"
    raise ValueError(
        f"this row has {contents}. Give tp, fp, fn and tn; "
        "or sensitivity, specificity and prevalence; or positivity, ppv and npv"
    )


def _defining_rates(
    fields: dict[str, Any], group_sizes: tuple[int, int] | None, population: Population
) -> dict[str, WrittenNumber]:
    """Return the rates that determine a table with no counts. Any others are only checked."""
    for name in (*SCREENED, *INDETERMINATE):
        if name in fields:
            raise ValueError(f"{name} goes with counts. Give tp, fp, fn and tn, or remove it")
    if group_sizes:
        fields = _with_prevalence_from_sizes(fields, group_sizes)
    rates = {name: fields[name] for name in _choose_defining_rates(fields, population)}
    if "prevalence" in rates:
        _check_prevalence(rates["prevalence"])
    return rates


def _values_to_check(
    fields: dict[str, Any], defining_rates: dict[str, WrittenNumber], spare_sizes: list[str]
) -> dict[str, WrittenNumber]:
    """Return the row's rates that do not define its table, and the sizes named in `spare_sizes`."""
    reported = {}
    for name in RATES:
        if name in fields and fields[name] != defining_rates.get(name):
            reported[name] = fields[name]
    for name in spare_sizes:
        reported[name] = WrittenNumber(str(fields[name]), fields[name], 0)
    return reported


def _case_control_prevalence(stated: WrittenNumber, population: Population) -> float:
    """Return the prevalence in a case-control row, which must agree with any of its population."""
    _check_prevalence(stated)
    declared = population.prevalence
    if declared is not None and abs(stated.value - declared) > PREVALENCE_TOLERANCE:
        raise ValueError(
            f"prevalence: {quoted(stated.text)} differs from that of the population, {declared:g}. "
            "Keep one"
        )
    return stated.value


def make_table(raw: RawTable, population: Population) -> InputTable:
    """Return a row as a checked table of counts or of rates, or raise ValueError with the remedy.

    Values that are not needed to determine the table are kept as reported, to be checked later.
    """
    fields = raw.fields
    counts = _four_cells(fields)
    group_sizes = None
    rates = {}
    n = None
    spare_sizes = []
    if counts:
        spare_sizes = [name for name in SAMPLE_SIZES if name in fields]
    else:
        group_sizes = _group_sizes(fields)
        rates = _defining_rates(fields, group_sizes, population)
        n = sum(group_sizes) if group_sizes else fields.get("n")
        if "n" in fields and fields["n"] != n:
            spare_sizes = ["n"]
    reported = _values_to_check(fields, rates, spare_sizes)

    prevalence = population.prevalence
    if population.design == "case-control" and "prevalence" in reported:
        # Such a sample says nothing about prevalence, so this is that of the population of use.
        prevalence = _case_control_prevalence(reported.pop("prevalence"), population)
    screened = _screened_totals(fields, counts, population) if counts else None

    return InputTable(
        test=raw.test,
        population=raw.population,
        place=raw.place,
        counts=counts,
        rates=rates,
        n=n,
        group_sizes=group_sizes,
        prevalence=prevalence,
        indeterminate=_indeterminate_counts(fields),
        screened=screened,
        categories=tuple(fields.get("categories", ())),
        positive_from=fields.get("positive_from"),
        reported=reported | fields.get("reported", {}),
        cutoff=fields.get("cutoff") or fields.get("positive_from") or "",
        repeat_group=raw.repeat_group,
        is_named_after_study=raw.is_named_after_study,
        study=fields.get("study") or raw.population,
        pool_by_values=fields.get("labels", {}),
        quality=fields.get("quality", {}),
    )


class HasIds(Protocol):
    """This is any table that is being read, and so has the ids of its test and its population."""

    test: str
    population: str


def name_unlabelled_populations(tables: Sequence[HasIds], row_numbers: Sequence[int]) -> None:
    """Put a table with no population in "All", or name it by its row if its test has several."""
    unlabelled_per_test = Counter(table.test for table in tables if not table.population)
    for table, row_number in zip(tables, row_numbers, strict=True):
        if table.population:
            continue
        if unlabelled_per_test[table.test] > 1:
            table.population = str(row_number)
        else:
            table.population = DEFAULT_POPULATION
