"""This module makes the table in the methods that says how each interval shown was found.

Every estimate carries its method, so the table lists exactly those that the report used.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Cell, Row, Table
from dxreport.report.numbers import join
from dxreport.report.section import IntervalMethod
from dxreport.report.style import fill_in_nouns
from dxreport.report.table_builder import ABSENT, DAGGER, is_widened
from dxreport.report.tables import header
from dxreport.stats.draws import DRAWS, SPARSE_BELOW
from dxreport.stats.estimate import Estimate, Method

BROWN = Citation(
    "Brown et al.",
    2001,
    "Brown LD, Cai TT, DasGupta A. Interval estimation for a binomial proportion. "
    "Stat Sci 2001;16:101–133.",
)
CLOPPER = Citation(
    "Clopper and Pearson",
    1934,
    "Clopper CJ, Pearson ES. The use of confidence or fiducial limits illustrated in the case of "
    "the binomial. Biometrika 1934;26:404–413.",
)
KOOPMAN = Citation(
    "Koopman",
    1984,
    "Koopman PAR. Confidence intervals for the ratio of two binomial proportions. "
    "Biometrics 1984;40:513–517.",
)
NEWCOMBE = Citation(
    "Newcombe",
    1998,
    "Newcombe RG. Interval estimation for the difference between independent proportions: "
    "comparison of eleven methods. Stat Med 1998;17:873–890.",
)
SIMEL = Citation(
    "Simel et al.",
    1991,
    "Simel DL, Samsa GP, Matchar DB. Likelihood ratios with confidence: sample size estimation for "
    "diagnostic test studies. J Clin Epidemiol 1991;44:763–770.",
)
WILSON = Citation(
    "Wilson",
    1927,
    "Wilson EB. Probable inference, the law of succession, and statistical inference. "
    "J Am Stat Assoc 1927;22:209–212.",
)
WOOLF = Citation(
    "Woolf",
    1955,
    "Woolf B. On estimating the relation between blood group and disease. "
    "Ann Hum Genet 1955;19:251–253.",
)
ZOU = Citation(
    "Zou and Donner",
    2008,
    "Zou GY, Donner A. Construction of confidence limits about effect measures: a general "
    "approach. Stat Med 2008;27:1693–1702.",
)

BOOTSTRAP = f"Percentile bootstrap, with {DRAWS:,} samples that follow the design"
WIDENED = f"widened where a cell held fewer than {SPARSE_BELOW}, to take in the percentiles of"
JEFFREYS_DRAWS = f"{WIDENED} {DRAWS:,} draws from the Jeffreys Dirichlet distribution"
# The methods that the measures of any 2×2 table may use. Each topic describes its own others.
COMMON_METHODS = {
    Method.CLOPPER_PEARSON: IntervalMethod("Exact binomial", (CLOPPER,)),
    Method.WILSON: IntervalMethod("Score", (WILSON,)),
    Method.JEFFREYS: IntervalMethod("Jeffreys", (BROWN,)),
    Method.LOG: IntervalMethod("Log method", (SIMEL,)),
    Method.KOOPMAN: IntervalMethod("Score, where a cell was empty", (KOOPMAN,)),
    Method.WOOLF: IntervalMethod("Logit", (WOOLF,)),
    Method.EXACT_CONDITIONAL: IntervalMethod("Exact conditional, where a cell was empty"),
    Method.CORNFIELD: IntervalMethod(
        "Cornfield's, where a cell was empty and the counts were vast or fractional"
    ),
    Method.NEWCOMBE: IntervalMethod("Hybrid score", (NEWCOMBE,)),
    Method.DELTA: IntervalMethod("Delta method"),
    Method.DELTA_JEFFREYS: IntervalMethod(f"Delta method, {JEFFREYS_DRAWS}", is_random=True),
    Method.BOOTSTRAP: IntervalMethod(BOOTSTRAP, is_random=True),
    Method.BOOTSTRAP_JEFFREYS: IntervalMethod(f"{BOOTSTRAP}, {JEFFREYS_DRAWS}", is_random=True),
    Method.BOOTSTRAP_BAYESIAN: IntervalMethod(
        f"{BOOTSTRAP}, {WIDENED} a Bayesian bootstrap with half a {{person}} added at each end of "
        "each group",
        is_random=True,
    ),
    Method.MOVER: IntervalMethod(
        "Recovered from the limits of their parts", (ZOU,), if_widened="some of them widened"
    ),
}

# This matches the `level` of a result that is read off a ROC curve, such as "specificity 0.9".
FIXED_ROC_LEVEL = re.compile(r"(sensitivity|specificity) [\d.e-]+")

# Related measures go under one name in the table.
FAMILIES = {
    "likelihood ratios": ("lr_positive", "lr_negative", "lr"),
    "risk ratios": ("rr_positive", "rr_negative"),
    "kappas": ("kappa_w", "kappa_0", "kappa", "kappa_1", "agreement_kappa"),
    "attributable risks": ("par", "acr"),
    "MRS": ("mrs",),
    "differences in sensitivity and specificity": (
        "sensitivity_difference",
        "specificity_difference",
    ),
    "differences in overall accuracy": ("accuracy_difference",),
    "differences in MRS": ("mrs_difference",),
    "ratios of MRS and their factors": ("mrs_ratio", "prevalence_factor", "youden_factor"),
    "paired differences in Youden's index": ("idi",),
    "predictive values": ("ppv", "npv", "cnpv"),
    "ROC areas": ("roc_auc",),
    "differences in ROC area": ("auc_difference",),
    "net benefit": ("net_benefit", "interventions_avoided"),
    "ratios of predictive values": ("ppv_ratio", "npv_ratio"),
    "error rates": ("fpr", "fnr"),
    "limits of agreement": ("loa_lower", "loa_upper"),
}
FAMILY_OF_MEASURE = {
    measure: family for family, measures in FAMILIES.items() for measure in measures
}


class MethodUse(NamedTuple):
    """A `MethodUse` holds one method for intervals, with the measures that it was used for."""

    method: Method | None  # None for limits that are transformed from those of another measure
    is_widened: bool
    measures: tuple[str, ...]  # as the table names them
    sources: tuple[str, ...] = ()  # the measures whose limits were transformed


class IntervalOrigins(NamedTuple):
    """`IntervalOrigins` holds what all of a study's results tell about the intervals shown.

    A table or figure records only a measure and its estimate, so the rest is looked up by those.
    """

    # By measure and method: the measure from whose limits its own are transformed, if any.
    sources: dict[tuple[str, Method], str]
    # By measure and limits: words to follow the measure's name, such as " at a fixed specificity".
    qualifiers: dict[tuple[str, tuple[float, float] | None], str]


def _trace_origins(results: Results) -> IntervalOrigins:
    """Return the measure that each estimate's limits come from, and any words to follow its name.

    Those words are " at a fixed sensitivity", or specificity, for a result read off an ROC curve,
    and " in the verified" for one that is not corrected.
    """
    origins = IntervalOrigins(sources={}, qualifiers={})
    for key, measure, value in results.each_value():
        if not isinstance(value, Estimate):
            continue
        origins.sources[measure, value.method] = value.via
        if fixed := FIXED_ROC_LEVEL.fullmatch(key.level):
            origins.qualifiers[measure, value.interval] = f" at a fixed {fixed[1]}"
        elif key.level == "uncorrected":
            origins.qualifiers[measure, value.interval] = " in the verified"
    return origins


def _name_measure(results: Results, measure: str) -> str:
    """Return what the table calls a measure: the name of its family, or else its own."""
    return FAMILY_OF_MEASURE.get(measure) or naming.measure_phrase(results, measure)


def _name_derived_measure(results: Results, measure: str, source: str) -> str:
    """Return the table's name for a measure whose limits are transformed from those of `source`.

    Predictive values, risk, and an MRS that comes from Youden's index get " at a given prevalence".
    """
    if measure == "idi":  # Here it is of one test, so its family's name would be wrong.
        return naming.measure_phrase(results, measure)
    name = _name_measure(results, measure)
    is_risk = measure in ("ppv", "npv", "cnpv", "risk")
    is_projected_mrs = measure == "mrs" and source == "youden"
    if is_risk or is_projected_mrs:
        return name + " at a given prevalence"
    return name


def _without_repeats(names: list[str]) -> tuple[str, ...]:
    """Return each name once, in the order of first appearance."""
    return tuple(dict.fromkeys(names))


def _group_by_method(results: Results, shown: list[tuple[str, Estimate]]) -> list[MethodUse]:
    """Return each method behind these estimates' limits, with the measures that it was used for.

    A measure whose limits are transformed from another's is listed in a last entry of its own, and
    that other measure is listed under the method.
    """
    origins = _trace_origins(results)
    names_by_use: dict[tuple[Method, bool], list[str]] = {}  # by method, and whether widened
    derived_names = []
    source_names = []
    for measure, estimate in shown:
        source = measure
        if estimate.via:
            # That measure may itself be derived: the number needed to test comes from MRS, which
            # can come from Youden's index.
            source = origins.sources.get((estimate.via, estimate.method)) or estimate.via
            derived_names.append(_name_derived_measure(results, measure, source))
            source_names.append(_name_measure(results, source))
        qualifier = origins.qualifiers.get((measure, estimate.interval), "")
        use = (estimate.method, is_widened(results, estimate))
        names_by_use.setdefault(use, []).append(_name_measure(results, source) + qualifier)

    uses = []
    for method in Method:
        for widened in (False, True):
            if names := names_by_use.get((method, widened)):
                uses.append(MethodUse(method, widened, _without_repeats(names)))
    if derived_names:
        derived = _without_repeats(derived_names)
        uses.append(MethodUse(None, False, derived, sources=_without_repeats(source_names)))
    return uses


def _describe_use(use: MethodUse, known: Mapping[Method, IntervalMethod]) -> IntervalMethod:
    """Return the description of a method as it was used, with a dagger if it was widened."""
    if use.method is None:
        return IntervalMethod(f"Transformed from the limits of {join(use.sources)}")
    row = known[use.method]
    if not use.is_widened:
        return row
    description = ", ".join(part for part in (row.description, row.if_widened) if part)
    return row._replace(description=description + DAGGER)


def describe_methods(
    results: Results,
    shown: list[tuple[str, Estimate]],
    topic_methods: list[Mapping[Method, IntervalMethod]],
) -> dict[IntervalMethod, list[str]]:
    """Return each method behind the intervals shown, with the names of the measures that used it.

    Transformed limits get a last row of their own. Verdicts are left out, as is any estimate whose
    method is in neither `COMMON_METHODS` nor `topic_methods`, which holds each topic's own
    descriptions.
    """
    known = dict(COMMON_METHODS)
    for methods in topic_methods:
        known.update(methods)

    with_intervals = []
    for measure, estimate in shown:
        has_interval = estimate.interval and MEASURES[measure].kind != "verdict"
        if has_interval and estimate.method in known:
            with_intervals.append((measure, estimate))

    # Two methods may have one description, and then share a row.
    names_by_row: dict[IntervalMethod, list[str]] = {}
    for use in _group_by_method(results, with_intervals):
        names = names_by_row.setdefault(_describe_use(use, known), [])
        names += [name for name in use.measures if name not in names]
    return names_by_row


def table_of_methods(methods: dict[IntervalMethod, list[str]], caption: str) -> Table:
    """Return the printed table of these methods, each with its measures and its sources."""
    rows = []
    cites: list[Citation] = []
    for method, names in methods.items():
        measures = join(names)
        sources = "; ".join(format(citation) for citation in method.cites)
        cells = [
            Cell(measures[0].upper() + measures[1:]),
            Cell(fill_in_nouns(method.description)),
            Cell(sources or ABSENT),
        ]
        rows.append(Row(cells))
        cites += method.cites

    notes = []
    if any(DAGGER in method.description for method in methods):
        notes.append(f"{DAGGER} The tables mark each such interval.")
    return Table(
        caption,
        header("Measure", "Method", "Source"),
        rows,
        notes,
        text_columns=3,
        widths=[33, 47, 20],
        cites=tuple(cites),
        name="interval-methods",
    )
