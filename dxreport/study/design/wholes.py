"""Populations of counts that are declared `within` another: their designs, their sums, and whether they fit."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from dxreport.study.model import Counts, Table
from dxreport.study.problems import Log, WarningCode, quoted, quoted_list, suggestion
from dxreport.study.spec.schema import Category, Description, Population

Populations = dict[str, Population]
Division = tuple[str, str]  # a whole, and the variable that divides it
CELLS_OF = {"cases": ("tp", "fn"), "noncases": ("fp", "tn")}
OVERLAPPING = "Check the counts. Parts that overlap need a different `by`"


def _fault_in(name: str, populations: Populations) -> tuple[str, str]:
    """The key at fault, and the message."""
    own, chain = populations[name], [name]
    if own.within is None:
        key = next((key for key in ("by", "among", "planned") if getattr(own, key)), "")
        return (
            key,
            key
            and f"`{key}` describes a subgroup. Add `within`, the population that it is part of",
        )
    if own.within not in populations:
        remedy = f"{suggestion(own.within, populations)} Or declare it: a whole needs no table of its own"
        return "within", f"no population {quoted(own.within)} is declared. {remedy}"
    if own.by is None:
        return (
            "within",
            "`within` needs `by`, the variable that divides the whole. Add it, as in `by: sex`",
        )
    while (whole := populations[chain[-1]].within) in populations and whole not in chain:
        chain.append(whole or "")
    if whole == name:
        circle = " within ".join(map(quoted, [*chain, name]))
        return (
            "within",
            f"these populations are within each other: {circle}. Remove `within` from the whole",
        )
    if populations[own.within].among:
        return (
            "within",
            f"{quoted(own.within)} has `among`, and cannot be divided again. Name its whole",
        )
    return "", ""


def are_declared_soundly(study: Description, log: Log) -> bool:
    faults = {name: _fault_in(name, study.populations) for name in study.populations}
    for name, (key, message) in faults.items():
        if message:
            log.error(study.at("populations", name, key), message)
    return not any(message for _, message in faults.values())


def divisions(populations: Populations) -> dict[Division, list[str]]:
    """The parts of each, in the order declared."""
    found = defaultdict(list)
    for name, population in populations.items():
        if population.within and population.by:
            found[population.within, population.by].append(name)
    return dict(found)


def _outermost(name: str, populations: Populations) -> str:
    whole = populations[name].within
    return _outermost(whole, populations) if whole else name


def depth(name: str, populations: Populations) -> int:
    whole = populations[name].within
    return 1 + depth(whole, populations) if whole else 0


def with_shared_designs(study: Description, populations: Populations, log: Log) -> Populations:
    """A whole and its parts have one design, whichever states it. A stated prevalence is not shared."""
    families, shared = defaultdict(list), dict(populations)
    for name in populations:
        families[_outermost(name, populations)].append(name)
    for whole, names in families.items():
        stated = [
            name
            for name in sorted(names, key=lambda name: name != whole)
            if populations[name].design
        ]
        for name in names if stated and len(names) > 1 else ():
            own, first = populations[name], populations[stated[0]]
            if own.design not in (None, first.design):
                message = (
                    f"{quoted(name)} is {own.design} and {quoted(stated[0])} is {first.design}"
                )
                log.error(
                    study.at("populations", name),
                    f"{message}. A whole and its parts have one design",
                )
            verified_on = own.verified_on or populations[whole].verified_on
            shared[name] = own.model_copy(
                update={"design": first.design, "verified_on": verified_on}
            )
    return shared


def _numbers(table: Table) -> dict[str, int]:
    """Every count of a table, by the name that the study gives it."""
    found = table.counts._asdict() if table.counts else {}
    found |= zip(
        ("indeterminate_cases", "indeterminate_noncases"),
        table.indeterminate or (0, 0),
        strict=True,
    )
    return found | dict(
        zip(("screened_positive", "screened_negative"), table.screened or (0, 0), strict=True)
    )


def _sizes(table: Table) -> dict[str, int]:
    """Its counts, and the totals that rates may have too."""
    groups = (
        (table.counts.tp + table.counts.fn, table.counts.fp + table.counts.tn)
        if table.counts
        else table.group_sizes
    )
    found = _numbers(table) if table.counts else {}
    found |= zip(CELLS_OF, groups or (), strict=False)
    return found | ({"n": everyone} if (everyone := sum(groups) if groups else table.n) else {})


def _totals(tables: Iterable[Table]) -> dict[str, int]:
    found: dict[str, int] = defaultdict(int)
    for table in tables:
        for name, count in _numbers(table).items():
            found[name] += count
    return found


def _summed_categories(parts: list[Table]) -> tuple[Category, ...]:
    if len({(part.positive_from, *(each.name for each in part.categories)) for part in parts}) > 1:
        return ()
    return tuple(
        alike[0].model_copy(
            update={side: sum(getattr(each, side) for each in alike) for side in CELLS_OF}
        )
        for alike in zip(*(part.categories for part in parts), strict=True)
    )


def _sum_of(parts: list[Table], whole: str, prevalence: float | None) -> Table:
    tp, fp, fn, tn, cases, noncases, positive, negative = _totals(parts).values()
    categories = _summed_categories(parts)
    return Table(
        test=parts[0].test,
        population=whole,
        place=parts[0].place,
        counts=Counts(tp, fp, fn, tn),
        prevalence=prevalence,
        indeterminate=(cases, noncases) if any(part.indeterminate for part in parts) else None,
        screened=(positive, negative) if parts[0].screened else None,
        categories=categories,
        positive_from=parts[0].positive_from if categories else None,
    )


class Wholes:
    """Completes the tables of a study: a whole is given its sum, and a part of one side the other side."""

    def __init__(
        self, study: Description, populations: Populations, tables: list[Table], log: Log
    ) -> None:
        self.study, self.populations, self.log = study, populations, log
        self.tables = {(table.test, table.population): table for table in tables}
        self.divisions = divisions(populations)
        self.tests = list(dict.fromkeys(table.test for table in tables))

    def _parts(self, test: str, division: Division) -> list[Table]:
        return [
            self.tables[test, name]
            for name in self.divisions[division]
            if (test, name) in self.tables
        ]

    def _among(self, division: Division) -> str | None:
        return self.populations[self.divisions[division][0]].among

    def _add_sum(self, test: str, whole: str, own: list[Division]) -> None:
        sums, place = {}, self.study.at("populations", whole)
        for division in own:
            parts = self._parts(test, division)
            complete = len(parts) == len(self.divisions[division]) > 1 and all(
                part.counts for part in parts
            )
            if complete and not self._among(division):
                sums[division[1]] = _sum_of(parts, whole, self.populations[whole].prevalence)
        subject = f"{quoted(whole)} has no table for {quoted(test)}"
        if not sums:
            self.log.error(
                place,
                f"{subject}, and no variable has the counts of all its parts to add up. Add its table",
            )
        elif len({tuple(_numbers(table).values()) for table in sums.values()}) > 1:
            each = "; ".join(
                f"{by} {'/'.join(map(str, table.counts or ()))}" for by, table in sums.items()
            )
            self.log.error(
                place,
                f"{subject}, and its parts give different sums ({each}). Check them, or add its table",
            )
        else:
            by, self.tables[test, whole] = next(iter(sums.items()))
            self._warn_of_rules(whole, self._parts(test, (whole, by)))

    def _check_fit(self, whole: Table, division: Division, parts: list[Table]) -> None:
        among, of_whole = self._among(division), _sizes(whole)
        for name, count in of_whole.items():
            total = sum(_sizes(part).get(name, 0) for part in parts)
            if total > count and (
                not among or name in (*CELLS_OF[among], among, f"indeterminate_{among}")
            ):
                message = (
                    f"the parts by {quoted(division[1])} exceed their whole: for {quoted(whole.test)}, {name} is "
                    f"{total:,} in {quoted_list(part.population for part in parts)} together, but {count:,} in "
                    f"{quoted(whole.population)}. {OVERLAPPING}"
                )
                self.log.error(parts[-1].place, message)
                return

    def _warn_of_rules(self, whole: str, parts: list[Table]) -> None:
        rules = list(
            dict.fromkeys(filter(None, (part.cutoff or part.positive_from for part in parts)))
        )
        if len(rules) > 1:
            message = (
                f"{quoted(whole)} is the sum of parts that count {quoted(parts[0].test)} as positive from different "
                f"points ({quoted_list(rules)}). If that is not how the test is used, give the whole its own table"
            )
            self.log.warn(WarningCode.MIXED_CUTOFFS, parts[-1].place, message)

    def _with_the_other_side(self, whole: Table, part: Table, side: str) -> tuple[Category, ...]:
        """A graded part's categories, each with the whole's count on the side that is not divided."""
        given = [getattr(each, side) for each in part.categories]
        if [each.name for each in part.categories] != [each.name for each in whole.categories]:
            return part.categories if any(given) else ()
        wanted = [getattr(each, side) for each in whole.categories]
        if any(given) and given != wanted:
            message = f"the {side} are not divided, so in each category they must be 0 or those of the whole"
            self.log.error(part.place, f"{message}. Correct them, or remove `among`")
        return tuple(
            each.model_copy(update={side: n})
            for each, n in zip(part.categories, wanted, strict=True)
        )

    def _against_the_other_side(self, whole: Table, part: Table, among: str) -> Table:
        if not (whole.counts and part.counts):
            self.log.error(
                part.place,
                "`among` needs counts, in the part and in its whole. Give tp, fp, fn and tn",
            )
            return part
        side = "noncases" if among == "cases" else "cases"
        other = {cell: getattr(whole.counts, cell) for cell in CELLS_OF[side]}
        given = [getattr(part.counts, cell) for cell in other]
        if any(given) and given != list(other.values()):
            message = f"only the {among} are divided, so {' and '.join(other)} must be 0 or those of the whole"
            self.log.error(part.place, f"{message}. Correct them, or remove `among`")
        own, all_of = part.indeterminate or (0, 0), whole.indeterminate or (0, 0)
        unclear = (own[0], all_of[1]) if among == "cases" else (all_of[0], own[1])
        categories = self._with_the_other_side(whole, part, side)
        counts = part.counts._replace(**other)
        return replace(
            part,
            counts=counts,
            indeterminate=unclear if any(unclear) else None,
            categories=categories,
            prevalence=None,
        )

    def _complete(self, test: str, whole: str) -> None:
        own = [
            division
            for division in self.divisions
            if division[0] == whole and self._parts(test, division)
        ]
        if own and (test, whole) not in self.tables:
            self._add_sum(test, whole, own)
        if (table := self.tables.get((test, whole))) is None:
            return
        for division in own:
            parts = self._parts(test, division)
            self._check_fit(table, division, parts)
            for part in parts if (among := self._among(division)) else ():
                self.tables[test, part.population] = self._against_the_other_side(
                    table, part, among or ""
                )

    def completed(self) -> list[Table]:
        """The innermost wholes are summed first, since they are parts of others."""
        for division, names in self.divisions.items():
            if len({self.populations[name].among for name in names}) > 1:
                message = f"only some of the parts by {quoted(division[1])} have this `among`. Give it to all, or none"
                self.log.error(self.study.at("populations", names[-1]), message)
        wholes = sorted(
            dict.fromkeys(whole for whole, _ in self.divisions),
            key=lambda n: -depth(n, self.populations),
        )
        for whole in wholes:
            for test in self.tests:
                self._complete(test, whole)
        return sorted(self.tables.values(), key=lambda table: self.tests.index(table.test))
