"""The table of the methods that says how each interval shown was found. Every estimate carries its method."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.report import naming, tables
from dxreport.report.document import Cell, Row, Table
from dxreport.report.numbers import join
from dxreport.report.section import IntervalMethod
from dxreport.report.style import worded
from dxreport.stats.draws import DRAWS, SPARSE_BELOW
from dxreport.stats.estimate import Estimate, Method

BROWN = Citation(
    "Brown et al.",
    2001,
    "Brown LD, Cai TT, DasGupta A. Interval estimation for a binomial proportion. Stat Sci 2001;16:101–133.",
)
CLOPPER = Citation(
    "Clopper and Pearson",
    1934,
    "Clopper CJ, Pearson ES. The use of confidence or fiducial limits illustrated in the case of the binomial. "
    "Biometrika 1934;26:404–413.",
)
KOOPMAN = Citation(
    "Koopman",
    1984,
    "Koopman PAR. Confidence intervals for the ratio of two binomial proportions. Biometrics 1984;40:513–517.",
)
NEWCOMBE = Citation(
    "Newcombe",
    1998,
    "Newcombe RG. Interval estimation for the difference between independent proportions: comparison of eleven "
    "methods. Stat Med 1998;17:873–890.",
)
SIMEL = Citation(
    "Simel et al.",
    1991,
    "Simel DL, Samsa GP, Matchar DB. Likelihood ratios with confidence: sample size estimation for diagnostic test "
    "studies. J Clin Epidemiol 1991;44:763–770.",
)
WILSON = Citation(
    "Wilson",
    1927,
    "Wilson EB. Probable inference, the law of succession, and statistical inference. J Am Stat Assoc 1927;22:209–212.",
)
WOOLF = Citation(
    "Woolf",
    1955,
    "Woolf B. On estimating the relation between blood group and disease. Ann Hum Genet 1955;19:251–253.",
)
ZOU = Citation(
    "Zou and Donner",
    2008,
    "Zou GY, Donner A. Construction of confidence limits about effect measures: a general approach. Stat Med "
    "2008;27:1693–1702.",
)

BOOTSTRAP = f"Percentile bootstrap, with {DRAWS:,} samples that follow the design"
WIDENED = f"widened where a cell held fewer than {SPARSE_BELOW}, to take in the percentiles of"
JEFFREYS_DRAWS = f"{WIDENED} {DRAWS:,} draws from the Jeffreys Dirichlet distribution"
OF_ANY_TABLE = {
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
        f"{BOOTSTRAP}, {WIDENED} a Bayesian bootstrap with half a {{person}} added at each end of each group",
        is_random=True,
    ),
    Method.MOVER: IntervalMethod(
        "Recovered from the limits of their parts", (ZOU,), if_widened="some of them widened"
    ),
}
AT_A_FIXED_LEVEL = re.compile(
    r"(sensitivity|specificity) [\d.e-]+"
)  # the level of such a row of the results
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
FAMILY = {measure: family for family, measures in FAMILIES.items() for measure in measures}


class Used(NamedTuple):
    """A way in which some of the intervals shown were found."""

    method: Method | None  # None for limits that are transformed from those of another measure
    is_widened: bool
    measures: tuple[str, ...]
    sources: tuple[str, ...] = ()  # the measures whose limits were transformed


def _name(results: Results, measure: str) -> str:
    return FAMILY.get(measure) or naming.phrase(results, measure)


def _uses(results: Results, shown: list[tuple[str, Estimate]]) -> list[Used]:
    """Gather the measures by the method of their limits. A derived one also brings in the measure that it is from."""
    vias, at_a_level = {}, {}
    for key, name, value in results.each_value():
        if isinstance(value, Estimate):
            vias[name, value.method] = value.via
            if fixed := AT_A_FIXED_LEVEL.fullmatch(key.level):
                at_a_level[name, value.interval] = f" at a fixed {fixed[1]}"
            elif key.level == "uncorrected":
                at_a_level[name, value.interval] = " in the verified"
    by_method: dict[tuple[Method, bool], dict[str, None]] = {}
    derived, sources = dict[str, None](), dict[str, None]()
    for name, estimate in shown:
        source = name
        if estimate.via:  # which may itself be derived, as the number needed to test is from MRS
            source = vias.get((estimate.via, estimate.method)) or estimate.via
            is_projected = name in ("ppv", "npv", "cnpv", "risk") or (
                name == "mrs" and source == "youden"
            )
            own_name = (
                naming.phrase(results, name) if name == "idi" else _name(results, name)
            )  # here, of one test
            derived[own_name + (" at a given prevalence" if is_projected else "")] = None
            sources[_name(results, source)] = None
        called = _name(results, source) + at_a_level.get((name, estimate.interval), "")
        by_method.setdefault((estimate.method, tables.is_widened(results, estimate)), {})[
            called
        ] = None
    in_order = sorted(by_method, key=lambda use: (list(Method).index(use[0]), use[1]))
    uses = [Used(*use, tuple(by_method[use])) for use in in_order]
    return [*uses, Used(None, False, tuple(derived), tuple(sources))] if derived else uses


def described(
    results: Results,
    shown: list[tuple[str, Estimate]],
    of_topics: list[Mapping[Method, IntervalMethod]],
) -> dict[IntervalMethod, list[str]]:
    """Give each method behind the intervals shown, with the names of the measures that it was used for."""
    known = OF_ANY_TABLE | {method: row for some in of_topics for method, row in some.items()}
    bounded = [
        (name, each) for name, each in shown if each.interval and MEASURES[name].kind != "verdict"
    ]
    found: dict[IntervalMethod, list[str]] = {}
    for use in _uses(results, [(name, each) for name, each in bounded if each.method in known]):
        if use.method is None:
            row = IntervalMethod(f"Transformed from the limits of {join(use.sources)}")
        else:
            row = known[use.method]
        if use.is_widened:
            description = ", ".join(filter(None, [row.description, row.if_widened]))
            row = row._replace(description=description + tables.DAGGER)
        found[row] = list(dict.fromkeys([*found.get(row, []), *use.measures]))
    return found


def table(methods: dict[IntervalMethod, list[str]], caption: str) -> Table:
    rows = []
    for method, names in methods.items():
        measures = join(names)
        opening = measures[0].upper() + measures[1:]
        sources = "; ".join(format(citation) for citation in method.cites)
        rows.append(
            Row([Cell(opening), Cell(worded(method.description)), Cell(sources or tables.ABSENT)])
        )
    has_a_dagger = any(tables.DAGGER in method.description for method in methods)
    notes = [f"{tables.DAGGER} The tables mark each such interval."] if has_a_dagger else []
    cites = tuple(citation for method in methods for citation in method.cites)
    heads = tables.header("Measure", "Method", "Source")
    return Table(
        caption,
        heads,
        rows,
        notes,
        text_columns=3,
        widths=[33, 47, 20],
        cites=cites,
        name="interval-methods",
    )
