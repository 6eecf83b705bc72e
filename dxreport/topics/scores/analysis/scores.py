"""Scores: the ROC curve, the cut-offs that the data suggest, and what choosing one from them costs."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from dxreport.analysis.core.areas import estimate_roc_area
from dxreport.analysis.core.estimator import Estimator
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.scale import Scale
from dxreport.analysis.core.table import Curve, TableResult, Units, Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, key_of
from dxreport.analysis.tables.counts import sample_with_other_counts, why_limited_to_table
from dxreport.analysis.tables.cutoffs import TabulatedScore, first_candidate
from dxreport.stats import clustered_roc, roc
from dxreport.stats.cells import Cells, greatest_mrs
from dxreport.stats.demands import AccuracyBounds, bounds_for_targets
from dxreport.stats.estimate import Estimate, Method, NotEstimable
from dxreport.stats.roc import Distribution
from dxreport.study.design.facts import TableKey
from dxreport.study.model import Score, Study
from dxreport.study.spec.kinds import Cutoff

CURVE_POINTS = 300
MOST_DOTS = 400
FEW_ERRORS = (
    100  # up to this many in a group, each result on the wrong side of the cut-off has a dot
)
MOST_LISTED = 15  # values of a score, that each have a row in the table of cut-offs
TIES_NAMED = 20
AT_EACH_CUTOFF = ("sensitivity", "specificity", "ppv", "npv", "youden", "mrs")
SUGGESTED = ("best_cutoff", "corner_cutoff")
NOTHING_TO_SUGGEST = NotEstimable("choosing a cut-off needs both cases and non-cases")
BEYOND_A_LIMIT = NotEstimable(
    "some results are known only to be beyond a limit, and may lie on either side"
)


class ScoreSpread(NamedTuple):
    """The measurements of the cases or of the non-cases, for drawing."""

    dots: list[
        float
    ]  # everyone, or else the few on the wrong side of the cut-off and an even spread of the rest
    quartiles: list[float]
    measured: int
    unmeasured: int


@dataclass
class ScoreResult:
    """A score in one population."""

    rule: str  # such as ">= 0.22"
    scale: str  # what its bare numbers are, such as "mg/L"
    cutoff: float  # in the user's units
    values: Values  # roc_auc, and the cut-offs that the data suggest
    are_listed: bool  # whether the authors chose the rows of `cutoffs`
    is_censored: bool  # whether any result is only known to lie beyond a limit
    suggested: dict[str, "SuggestedCutoff"] = field(
        default_factory=dict
    )  # the rules of best_cutoff and corner_cutoff
    optimism_corrected: Values = field(default_factory=dict)
    roc: Curve | None = None
    distribution: Distribution | None = None
    binormal: Curve | None = None
    cumulative: tuple[Curve, Curve] = (
        ([], []),
        ([], []),
    )  # score and the share at or below it: cases, non-cases
    mrs_by_cutoff: Curve | None = None
    spreads: tuple[ScoreSpread, ...] = ()
    cutoffs: list[tuple[str, Values]] = field(
        default_factory=list
    )  # a few rules, and the accuracy at each
    meeting: dict[str, str] = field(
        default_factory=dict
    )  # for each criterion, the cut-offs that meet it, in words


class SuggestedCutoff(NamedTuple):
    """A cut-off that the data suggest."""

    estimate: Estimate
    rule: str
    remarks: str  # on its ties, and on where it was found


def _suggested_cutoffs(cut: TabulatedScore, scale: Scale) -> dict[str, SuggestedCutoff]:
    """Find the cut-off with the greatest J and the one nearest the corner. Both need cases and non-cases."""
    if not len(cut.best_positions):
        return {}
    whole = cut.whole

    def named(tied: np.ndarray, method: Method) -> SuggestedCutoff:
        rule, *others = (scale.rule(value) for value in whole.values[tied[:TIES_NAMED]])
        remarks = []
        if others:
            remarks.append(
                f"tied with {', '.join(others)}" + (" and others" if len(tied) > TIES_NAMED else "")
            )
        if cut.is_inherited:
            remarks.append("found in the whole")
        elif len(cut.by_population) > 1:
            remarks.append("found in all populations together")
        own = scale.in_user_units(whole.values[tied[0]])
        estimate = Estimate(
            cut.score.censored.get(own, own), method=method, note="; ".join([rule, *remarks])
        )
        return SuggestedCutoff(estimate, rule, "; ".join(remarks))

    return {
        "best_cutoff": named(cut.best_positions, Method.YOUDEN_CUTOFF),
        "corner_cutoff": named(
            roc.nearest_corner(whole, first_candidate(whole)), Method.CORNER_CUTOFF
        ),
    }


def undecided_sides(table: TableResult, cut: TabulatedScore, threshold: float) -> tuple[bool, bool]:
    """Tell whether any case, and any non-case, has a result such as ">500" that this threshold cannot place."""
    data = cut.by_population[table.population]
    undecided = np.isin(data.values, cut.score.ambiguous_stand_ins(threshold))
    return bool(data.cases[undecided].any()), bool(data.noncases[undecided].any())


def _cut_at(threshold: float, units: Units) -> Units:
    return units.determinate.counting_as_positive(units.determinate.rank >= threshold)


def counts_at(table: TableResult, cut: TabulatedScore, threshold: float) -> Cells:
    """Count the table's own people, with this as the least value that counts as positive."""
    data = cut.by_population[table.population]
    position = np.searchsorted(data.values, threshold)
    tp, fp = float(data.cases[position:].sum()), float(data.noncases[position:].sum())
    return Cells(tp=tp, fp=fp, fn=data.sizes[0] - tp, tn=data.sizes[1] - fp)


def _listed_rules(score: Score) -> dict[str, float]:
    """The authors' cut-offs, each with its threshold. They take the operator of the test's own."""
    operator = score.cutoff.operator if score.cutoff else "<=" if score.lower_is_positive else ">="
    thresholds = {
        f"{operator} {score.notation.show(value)}": replace(
            score, cutoff=Cutoff(operator, value)
        ).threshold
        or 0
        for value in score.listed_cutoffs
    }
    return dict(sorted(thresholds.items(), key=lambda item: item[1]))


def _typical_rules(table: TableResult, cut: TabulatedScore, scale: Scale) -> dict[str, float]:
    """At every value if there are few, or else at each group's quartiles; and at the cut-off used and the best."""
    data = cut.by_population[table.population]
    quartiles = [
        roc.quantile_positions(counts, (0.25, 0.5, 0.75)) for counts in (data.cases, data.noncases)
    ]
    positions = (
        range(1, len(data.values)) if len(data.values) <= MOST_LISTED else np.concatenate(quartiles)
    )
    named = np.searchsorted(data.values, [cut.threshold, cut.whole.values[cut.best_positions[0]]])
    chosen = data.values[sorted({*map(int, positions), *map(int, named)} - {0, len(data.values)})]
    return {scale.rule(value): value for value in chosen}


def _cutoff_table(
    study: Study, table: TableResult, cut: TabulatedScore, scale: Scale
) -> list[tuple[str, Values]]:
    rules, rows = _listed_rules(cut.score), []
    if not rules and not cut.is_inherited:
        typical = _typical_rules(table, cut, scale)
        rules = {
            rule: at for rule, at in typical.items() if not any(undecided_sides(table, cut, at))
        }
    for rule, threshold in rules.items():
        sample = sample_with_other_counts(
            table, counts_at(table, cut, threshold), partial(_cut_at, threshold)
        )
        estimator = Estimator(sample, study.analysis)
        cases, noncases = undecided_sides(table, cut, threshold)
        is_unknown = {"sensitivity": cases, "specificity": noncases}
        values: Values = {}
        for name in AT_EACH_CUTOFF:
            values[name] = (
                BEYOND_A_LIMIT if is_unknown.get(name, cases or noncases) else estimator.value(name)
            )
        rows.append((rule, values))
    return rows


def _meeting(needed: AccuracyBounds, scale: Scale, data: roc.Distribution) -> str:
    se, fpr = data.rates()
    meets = (se >= (needed.sensitivity or 0) - 1e-12) & (
        1 - fpr >= (needed.specificity or 0) - 1e-12
    )
    if needed.lr_positive is not None:
        meets &= se >= needed.lr_positive * fpr - 1e-12
    if needed.lr_negative is not None:
        meets &= (1 - se <= needed.lr_negative * (1 - fpr) + 1e-12) & (se + fpr < 2)
    positions = np.flatnonzero(meets)
    if not len(positions):
        return "none"
    first, last = (scale.rule(data.values[position]) for position in positions[[0, -1]])
    if len(positions) == 1:
        return first
    has_gaps = positions[-1] - positions[0] >= len(positions)
    return f"{first} to {last}, with gaps" if has_gaps else f"{first} to {last}"


def _places_of_dots(measured: int, wrong: range) -> np.ndarray:
    """Choose whom to draw, by rank. `wrong` holds the ranks that are on the wrong side of the cut-off."""
    if len(wrong) > FEW_ERRORS:
        return roc.evenly_spaced_indices(measured, MOST_DOTS)
    right = range(wrong.stop, measured) if wrong.start == 0 else range(wrong.start)
    return np.union1d(
        wrong, right.start + roc.evenly_spaced_indices(len(right), MOST_DOTS - len(wrong))
    )


def _spread(
    scale: Scale, values: np.ndarray, counts: np.ndarray, threshold: float, of_cases: bool
) -> ScoreSpread:
    finite = np.isfinite(values)
    ranks, measured = np.cumsum(counts[finite]), int(counts[finite].sum())

    def at(places: np.ndarray) -> np.ndarray:
        return np.asarray(values[finite][np.searchsorted(ranks, places, "right")])

    if not measured:
        return ScoreSpread([], [], 0, int(counts.sum()))
    negatives = int(counts[finite & (values < threshold)].sum())
    dots = at(
        _places_of_dots(measured, range(negatives) if of_cases else range(negatives, measured))
    )
    places = np.array([0.25, 0.5, 0.75]) * (measured - 1)
    quartiles = at(np.floor(places)) * (1 - places % 1) + at(np.ceil(places)) * (places % 1)
    return ScoreSpread(
        list(map(scale.in_user_units, dots)),
        sorted(map(scale.in_user_units, quartiles)),
        measured,
        int(counts[~finite].sum()),
    )


def _add_curves(scored: ScoreResult, table: TableResult, scale: Scale, cut: TabulatedScore) -> None:
    data = cut.by_population[table.population]
    se, fpr = data.rates()
    kept = np.arange(len(se))
    if (
        len(se) > CURVE_POINTS
    ):  # spaced along the curve, so that a rare condition keeps its steep start
        kept = np.unique(
            np.searchsorted(-(se + fpr), np.linspace(-2, 0, CURVE_POINTS)).clip(max=len(se) - 1)
        )
    values = data.values[kept]
    scored.roc = roc.curve_points(se[kept], fpr[kept])
    at_or_below = (se, fpr)
    if not scale.score.lower_is_positive:
        at_or_below = (
            np.cumsum(data.cases) / data.sizes[0],
            np.cumsum(data.noncases) / data.sizes[1],
        )
    scored.cumulative = (
        scale.curve(values, at_or_below[0][kept]),
        scale.curve(values, at_or_below[1][kept]),
    )
    scored.spreads = (
        _spread(scale, data.values, data.cases, cut.threshold, of_cases=True),
        _spread(scale, data.values, data.noncases, cut.threshold, of_cases=False),
    )
    if table.cells:
        scored.mrs_by_cutoff = scale.curve(
            values, greatest_mrs(table.cells.prevalence) * (se - fpr)[kept]
        )


def _add_binormal(scored: ScoreResult, data: roc.Distribution) -> None:
    fitted = roc.binormal(data)
    if fitted is None:
        scored.values["binormal_auc"] = NotEstimable("the curve has too few inner points to fit")
        return
    x, y = roc.binormal_curve(*fitted)
    scored.binormal = x.tolist(), y.tolist()
    scored.values["binormal_auc"] = Estimate(roc.binormal_area(*fitted), method=Method.BINORMAL)


def _scored(
    study: Study,
    table: TableResult,
    cut: TabulatedScore,
    scale: Scale,
    suggested: dict[str, SuggestedCutoff],
) -> ScoreResult:
    score, data = cut.score, cut.by_population[table.population]
    area = why_limited_to_table(study, table) or estimate_roc_area(table, data, study.analysis)
    given, values = score.cutoff, Values(roc_auc=area)
    for name in SUGGESTED:
        values[name] = suggested[name].estimate if suggested else NOTHING_TO_SUGGEST
    scored = ScoreResult(
        rule=f"{given.operator} {score.notation.show(given.value)}"
        if given
        else scale.rule(cut.threshold),
        scale=score.notation.scale,
        cutoff=given.value if given else scale.in_user_units(cut.threshold),
        values=values,
        suggested=suggested,
        are_listed=bool(score.listed_cutoffs),
        is_censored=bool(score.censored),
    )
    if isinstance(area, NotEstimable):
        if score.cutoff:  # otherwise the suggested cut-off is the one that was used
            scored.values |= dict.fromkeys(SUGGESTED, area)
        return scored
    _add_curves(scored, table, scale, cut)
    scored.distribution, scored.cutoffs = data, _cutoff_table(study, table, cut, scale)
    for name, criterion in study.criteria.given.items():
        needed = bounds_for_targets(
            criterion.targets, float(table.cells.prevalence) if table.cells else None
        )
        if needed and criterion.test in (None, table.test):
            scored.meeting[name] = _meeting(needed, scale, data)
    if score.smooth:
        _add_binormal(scored, data)
    return scored


def _optimism(
    tables: list[TableResult], cut: TabulatedScore, seed: int
) -> list[tuple[float, float]]:
    if units := [table.units.determinate for table in tables if table.units]:
        return clustered_roc.optimism(
            [(each.rank, each.is_case, each.person) for each in units], seed
        )
    return roc.optimism([cut.by_population[table.population] for table in tables], seed)


def _less_optimism(results: Results, table: TableResult, excesses: tuple[float, float]) -> Values:
    corrected: Values = {}
    for name, excess in zip(results.plan.words.sides, excesses, strict=True):
        corrected[name] = table.values[name]
        if naive := table.estimate(name):
            corrected[name] = Estimate(min(max(naive.value - excess, 0), 1), method=Method.OPTIMISM)
    return corrected


@dataclass
class Scores(TopicAnalysis):
    measures = (
        Measure(
            "binormal_auc",
            "Area under the binormal curve",
            "Binormal area",
            "index",
            "Φ(a/√(1 + b²))",
        ),
        Measure(
            "best_cutoff",
            "Cut-off with the greatest J",
            "Best cut-off",
            "cutoff",
            "an observed value",
        ),
        Measure(
            "corner_cutoff",
            "Cut-off nearest the corner",
            "Corner cut-off",
            "cutoff",
            "an observed value",
        ),
    )

    tables: dict[TableKey, ScoreResult] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        study, found = results.study, cls()
        for test, cut in results.participants.scores.items() if results.participants else ():
            tables = [table for table in results.by_test.get(test, []) if table.people]
            scale = Scale(cut.score)
            suggested = _suggested_cutoffs(cut, scale)
            for table in tables:
                found.tables[table.key] = _scored(study, table, cut, scale, suggested)
            if tables and not cut.score.cutoff and not cut.is_inherited:
                for table, excesses in zip(
                    tables, _optimism(tables, cut, study.analysis.seed), strict=True
                ):
                    found.tables[table.key].optimism_corrected = _less_optimism(
                        results, table, excesses
                    )
        return found

    def rows_with(self, table: TableResult) -> Iterator[Rows]:
        if scored := self.tables.get(table.key):
            yield key_of(table), scored.values
            yield key_of(table, "optimism-corrected"), scored.optimism_corrected
            if scored.are_listed:
                yield from (
                    (key_of(table, f"cutoff {rule}"), values) for rule, values in scored.cutoffs
                )
