"""Makes a Table from the values of one row, whether it came from the study file or a data file."""

from dataclasses import dataclass
from typing import Any

from dxreport.study import limits
from dxreport.study.counts.headers import CELLS
from dxreport.study.model import Counts, Table
from dxreport.study.problems import Place, quoted, suggestion
from dxreport.study.spec.schema import Category, Population
from dxreport.study.values import Written, matches

RATES = ("sensitivity", "specificity", "prevalence", "positivity", "ppv", "npv", "cnpv")
SCREENED = ("screened_positive", "screened_negative")
INDETERMINATE = ("indeterminate_cases", "indeterminate_noncases")
TOTALS = ("n", "cases", "noncases")
WHAT_A_ROW_NEEDS = (
    "Give tp, fp, fn and tn; or sensitivity, specificity and prevalence; or positivity, ppv and npv"
)


@dataclass
class RawTable:
    test: str
    population: str
    place: Place
    fields: dict[str, Any]  # only those that were given
    repeats: str = ""  # as in Table
    of_a_study: bool = False
    faulty: bool = False


def _graded_counts(categories: list[Category], positive_from: str | None) -> Counts:
    names = [category.name for category in categories]
    if not 2 <= len(names) <= limits.GRADES:
        raise ValueError(
            f"there are {len(names)} categories. Give from 2 to {limits.GRADES}, the least suspicious first"
        )
    if repeated := next((name for name in names if names.count(name) > 1), None):
        raise ValueError(f"the category {quoted(repeated)} is given twice. Add its counts together")
    if positive_from is None:
        raise ValueError(
            f"categories need `positive_from`, the first that counts as positive, such as {quoted(names[-1])}"
        )
    if positive_from not in names:
        raise ValueError(
            f"positive_from: there is no category {quoted(positive_from)}. {suggestion(positive_from, names)}"
        )
    cut = names.index(positive_from)
    if cut == 0:
        raise ValueError(
            f"positive_from: {quoted(positive_from)} would make everyone positive. List the least suspicious first"
        )
    negative, positive = categories[:cut], categories[cut:]
    return Counts(
        tp=sum(category.cases for category in positive),
        fp=sum(category.noncases for category in positive),
        fn=sum(category.cases for category in negative),
        tn=sum(category.noncases for category in negative),
    )


def _counts(fields: dict[str, Any]) -> Counts | None:
    given = [cell for cell in CELLS if cell in fields]
    if "categories" in fields:
        if given:
            raise ValueError(
                "this row has both categories and cells. Remove the cells: they follow from the categories"
            )
        counts = _graded_counts(fields["categories"], fields.get("positive_from"))
    elif "positive_from" in fields:
        raise ValueError("positive_from needs `categories`. Add them, or remove it")
    elif not given:
        return None
    elif absent := [cell for cell in CELLS if cell not in fields]:
        raise ValueError(
            f"this row has no {', '.join(absent)}. Give all four counts, with 0 for an empty cell"
        )
    else:
        counts = Counts(*(fields[cell] for cell in CELLS))
    if not any(counts):
        raise ValueError("all four counts are 0. Fill them in, or remove the row")
    return counts


def _screened(
    fields: dict[str, Any], counts: Counts, population: Population
) -> tuple[int, int] | None:
    given = [name for name in SCREENED if name in fields]
    if population.design != "two-stage":
        if given:
            raise ValueError(
                f"{given[0]} belongs to a two-stage design, and this is {population.design}. Change one of them"
            )
        return None
    if len(given) < len(SCREENED):
        raise ValueError(
            "a two-stage row needs screened_positive and screened_negative, the totals of the first stage. Add them"
        )
    for name, cells, verified in zip(
        SCREENED,
        ("tp + fp", "fn + tn"),
        (counts.tp + counts.fp, counts.fn + counts.tn),
        strict=True,
    ):
        if verified > fields[name]:
            raise ValueError(
                f"more were verified than screened: {cells} = {verified:,}, but {name} is {fields[name]:,}. Check both"
            )
    return fields[SCREENED[0]], fields[SCREENED[1]]


def _group_sizes(fields: dict[str, Any]) -> tuple[int, int] | None:
    """The numbers of cases and non-cases behind rates. Any two of those and n give the third."""
    n, cases, noncases = (fields.get(name) for name in ("n", "cases", "noncases"))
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
            f"rates need cases and non-cases, and this row has {cases:,} and {noncases:,}. Check both"
        )
    return cases, noncases


def _rates(
    fields: dict[str, Any], sizes: tuple[int, int] | None, population: Population
) -> dict[str, Written]:
    """The rates that fix the table. Any others are only checked."""
    if extra := next((name for name in (*SCREENED, *INDETERMINATE) if name in fields), None):
        raise ValueError(f"{extra} goes with counts. Give tp, fp, fn and tn, or remove it")
    if sizes and ("prevalence" in fields or "positivity" not in fields):
        share = sizes[0] / sum(sizes)
        if "prevalence" not in fields or not matches(
            fields["prevalence"], share, share, proportion=True
        ):
            fields = fields | {"prevalence": Written(f"{sizes[0]}/{sum(sizes)}", share, 0)}
    negative = "cnpv" if "cnpv" in fields else "npv"
    choices = [
        ("sensitivity", "specificity", "prevalence"),
        ("positivity", "ppv", negative),
        ("sensitivity", "specificity"),
    ]
    if population.design == "case-control":
        choices = choices[-1:]
    chosen = next((choice for choice in choices if all(name in fields for name in choice)), None)
    if chosen is None and population.design == "case-control":
        raise ValueError(
            "a case-control row needs the four counts, or sensitivity and specificity. Add them"
        )
    if chosen is None:
        given = [name for name in RATES if name in fields]
        raise ValueError(
            f"this row has {'only ' + ' and '.join(given) if given else 'no data'}. {WHAT_A_ROW_NEEDS}"
        )
    if "prevalence" in chosen and not 0 < fields["prevalence"].value < 1:
        raise ValueError(
            f"prevalence: {quoted(fields['prevalence'].text)} must lie strictly between 0 and 1. Check the value"
        )
    return {name: fields[name] for name in chosen}


def make_table(raw: RawTable, population: Population) -> Table:
    """Raises ValueError with what is wrong and its remedy."""
    fields = raw.fields
    counts = _counts(fields)
    sizes = None if counts else _group_sizes(fields)
    rates = {} if counts else _rates(fields, sizes, population)
    n = None if counts else sum(sizes) if sizes else fields.get("n")
    reported = {
        name: fields[name] for name in RATES if name in fields and fields[name] != rates.get(name)
    }
    reported |= {
        name: Written(str(fields[name]), fields[name], 0)
        for name in TOTALS
        if counts and name in fields
    }
    if sizes and fields.get("n", n) != n:
        reported["n"] = Written(str(fields["n"]), fields["n"], 0)
    prevalence = population.prevalence
    if population.design == "case-control" and (own := reported.pop("prevalence", None)):
        if not 0 < own.value < 1:
            raise ValueError(
                f"prevalence: {quoted(own.text)} must lie strictly between 0 and 1. Check the value"
            )
        if prevalence is not None and abs(own.value - prevalence) > 1e-12:
            raise ValueError(
                f"prevalence: {quoted(own.text)} differs from that of the population, {prevalence:g}. Keep one"
            )
        prevalence = own.value
    has_indeterminate = any(name in fields for name in INDETERMINATE)
    return Table(
        test=raw.test,
        population=raw.population,
        place=raw.place,
        counts=counts,
        rates=rates,
        n=n,
        group_sizes=sizes,
        prevalence=prevalence,
        indeterminate=(fields.get(INDETERMINATE[0], 0), fields.get(INDETERMINATE[1], 0))
        if has_indeterminate
        else None,
        screened=_screened(fields, counts, population) if counts else None,
        categories=tuple(fields.get("categories", ())),
        positive_from=fields.get("positive_from"),
        reported=reported | fields.get("reported", {}),
        cutoff=fields.get("cutoff") or fields.get("positive_from") or "",
        repeats=raw.repeats,
        of_a_study=raw.of_a_study,
        study=fields.get("study") or raw.population,
        labels=fields.get("labels", {}),
        quality=fields.get("quality", {}),
    )
