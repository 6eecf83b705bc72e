"""This module checks the populations of counts that are declared `within` another.

The outer population is the "whole", and those within it are its "parts". A "division" is a whole
together with one variable, named under `by`, that divides it. `whole_tables.py` and
`whole_pairs.py` add up the counts of the parts.
"""

from collections import defaultdict
from typing import TypeAlias

from dxreport.study.problems import Log, quoted, suggest_name
from dxreport.study.spec.schema import Description, Population

PopulationsById: TypeAlias = dict[str, Population]
Division: TypeAlias = tuple[str, str]  # a whole, and the variable that divides it

CELLS_BY_SIDE = {"cases": ("tp", "fn"), "noncases": ("fp", "tn")}
OVERLAP_REMEDY = "Check the counts. Parts that overlap need a different `by`"


def _find_circle(name: str, populations: PopulationsById) -> list[str]:
    """Return the populations through which `within` leads from this one back to itself.

    The list starts and ends with this population. It is empty if there is no such circle.
    """
    chain = [name]
    whole = populations[name].within
    while whole is not None and whole in populations and whole not in chain:
        chain.append(whole)
        whole = populations[whole].within
    return [*chain, name] if whole == name else []


def _find_fault(name: str, populations: PopulationsById) -> tuple[str, str] | None:
    """Return the key at fault in a population's subgroup keys, and a message, or None if sound."""
    population = populations[name]
    whole = population.within
    if whole is None:
        for key in ("by", "among", "planned"):
            if getattr(population, key):
                remedy = "Add `within`, the population that it is part of"
                return key, f"`{key}` describes a subgroup. {remedy}"
        return None

    if whole not in populations:
        hint = suggest_name(whole, populations)
        remedy = f"{hint} Or declare it: a whole needs no table of its own"
        return "within", f"no population {quoted(whole)} is declared. {remedy}"
    if population.by is None:
        remedy = "Add it, as in `by: sex`"
        return "within", f"`within` needs `by`, the variable that divides the whole. {remedy}"
    circle = _find_circle(name, populations)
    if circle:
        names = " within ".join(map(quoted, circle))
        remedy = "Remove `within` from the whole"
        return "within", f"these populations are within each other: {names}. {remedy}"
    if populations[whole].among:
        return "within", f"{quoted(whole)} has `among`, and cannot be divided again. Name its whole"
    return None


def check_declarations(study: Description, log: Log) -> bool:
    """Log an error for each population that is wrongly declared as a subgroup.

    Return True if there is none. Only then is it safe to follow `within` from part to whole.
    """
    are_sound = True
    for name in study.populations:
        fault = _find_fault(name, study.populations)
        if fault:
            key, message = fault
            log.error(study.place_of("populations", name, key), message)
            are_sound = False
    return are_sound


def find_divisions(populations: PopulationsById) -> dict[Division, list[str]]:
    """Return the ids of the parts for each whole and dividing variable, in the order declared."""
    parts = defaultdict(list)
    for name, population in populations.items():
        if population.within and population.by:
            parts[population.within, population.by].append(name)
    return dict(parts)


def _find_outermost_whole(name: str, populations: PopulationsById) -> str:
    """Return the outermost population that this one is within, or itself if it is within none."""
    whole = populations[name].within
    return _find_outermost_whole(whole, populations) if whole else name


def nesting_depth(name: str, populations: PopulationsById) -> int:
    """Return the number of wholes that a population is within, directly or through others."""
    whole = populations[name].within
    return 1 + nesting_depth(whole, populations) if whole else 0


def share_designs(study: Description, populations: PopulationsById, log: Log) -> PopulationsById:
    """Return the populations, in which a whole and its parts have the design that any one states.

    Log an error if two of them state different designs. A part with no `verified_on` takes that
    of the outermost whole. A stated prevalence is not shared.
    """
    families = defaultdict(list)
    for name in populations:
        families[_find_outermost_whole(name, populations)].append(name)

    shared = dict(populations)
    for whole, family in families.items():
        with_design = [name for name in family if populations[name].design]
        if len(family) == 1 or not with_design:
            continue
        source = whole if whole in with_design else with_design[0]
        design = populations[source].design
        for name in family:
            population = populations[name]
            if population.design not in (None, design):
                message = (
                    f"{quoted(name)} is {population.design} and {quoted(source)} is {design}. "
                    "A whole and its parts have one design"
                )
                log.error(study.place_of("populations", name), message)
            verified_on = population.verified_on or populations[whole].verified_on
            update = {"design": design, "verified_on": verified_on}
            shared[name] = population.model_copy(update=update)
    return shared
