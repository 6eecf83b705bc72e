"""The paragraph of the methods that says how each interval shown was found. Every estimate carries its method."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.numbers import join
from dxreport.report.section import Statement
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

# The methods that any table may use. {measures} stands for those that took their limits this way.
OF_ANY_TABLE = {
    Method.CLOPPER_PEARSON: Statement(310, "Proportions have exact binomial intervals ({}).", (CLOPPER,)),
    Method.WILSON: Statement(311, "Proportions have Wilson score intervals ({}).", (WILSON,)),
    Method.JEFFREYS: Statement(312, "Proportions have Jeffreys intervals ({}).", (BROWN,)),
    Method.LOG: Statement(313, "The log method was used for {measures} ({}).", (SIMEL,)),
    Method.KOOPMAN: Statement(314, "With an empty cell, a score interval was used for {measures} ({}).", (KOOPMAN,)),
    Method.WOOLF: Statement(315, "The odds ratio has a logit interval ({}).", (WOOLF,)),
    Method.EXACT_CONDITIONAL: Statement(316, "With an empty cell, the odds ratio has an exact conditional interval."),
    Method.CORNFIELD: Statement(
        317, "With an empty cell and vast or fractional counts, the odds ratio has Cornfield's interval."
    ),
    Method.NEWCOMBE: Statement(318, "The hybrid score method was used for {measures} ({}).", (NEWCOMBE,)),
    Method.DELTA: Statement(319, "The delta method was used for {measures}."),
    Method.BOOTSTRAP: Statement(
        320,
        f"A percentile bootstrap ({DRAWS:,} samples that follow the design) was used for {{measures}}.",
        random=True,
    ),
    Method.MOVER: Statement(321, "Limits for {measures} were recovered from those of their parts ({}).", (ZOU,)),
}
WIDENING = Statement(
    390,
    f"Where a cell held fewer than {SPARSE_BELOW}, {{kinds}} intervals were widened to take in the "
    f"percentiles of {DRAWS:,} draws from the Jeffreys Dirichlet distribution.",
    random=True,
)
WIDENED = {Method.DELTA_JEFFREYS: Method.DELTA, Method.BOOTSTRAP_JEFFREYS: Method.BOOTSTRAP}
KINDS_WIDENED = {Method.DELTA: "delta", Method.BOOTSTRAP: "bootstrap"}
# These have a sentence of their own, after that of the method which they widen.
EXTENDED = {
    Method.PEOPLE_JEFFREYS: Method.PEOPLE,
    Method.CLUSTERED_PAIRS_TANGO: Method.CLUSTERED_PAIRS,
    Method.DELONG_NEWCOMBE: Method.DELONG,
    Method.OBUCHOWSKI_NEWCOMBE: Method.OBUCHOWSKI,
}
FAMILIES = {
    "likelihood ratios": ("lr_positive", "lr_negative", "lr"),
    "risk ratios": ("rr_positive", "rr_negative"),
    "kappas": ("kappa_w", "kappa_0", "kappa", "kappa_1", "agreement_kappa"),
    "attributable risks": ("par", "acr"),
    "MRS": ("mrs",),
    "differences in sensitivity and specificity": ("sensitivity_difference", "specificity_difference"),
    "differences in MRS": ("mrs_difference",),
    "ratios of MRS and their factors": ("mrs_ratio", "prevalence_factor", "youden_factor"),
    "paired differences in Youden's index": ("idi",),
    "predictive values": ("ppv", "npv", "cnpv"),
    "ROC areas": ("roc_auc",),
    "differences in ROC area": ("auc_difference",),
    "net benefit": ("net_benefit", "interventions_avoided"),
    "ratios of predictive values": ("ppv_ratio", "npv_ratio"),
    "error rates": ("fpr", "fnr"),
}
FAMILY = {measure: family for family, measures in FAMILIES.items() for measure in measures}


def _by_method(results: Results, shown: list[tuple[str, Estimate]]) -> dict[Method, list[str]]:
    """The measures that took their limits by each method, in the order of the results.

    A derived measure counts as the one whose limits it takes.
    """
    origins = {
        (name, value.method): value.via for _, name, value in results.each_value() if isinstance(value, Estimate)
    }
    used: dict[tuple[str, Method], None] = {}
    for name, estimate in shown:
        source = estimate.via or name
        if estimate.via:  # which may itself be derived, as the number needed to test is from MRS
            source = origins.get((source, estimate.method)) or source
        used[source, estimate.method] = None
    in_order = dict.fromkeys(pair for pair in origins if pair in used)
    found = defaultdict(list)
    for name, method in in_order | used:
        for described in {WIDENED.get(method, method), EXTENDED.get(method, WIDENED.get(method, method))}:
            found[described].append(FAMILY.get(name) or naming.phrase(results, name))
    return found


def statements(
    results: Results, shown: list[tuple[str, Estimate]], of_topics: list[Mapping[Method, Statement]]
) -> Iterator[Statement]:
    """Nothing, if no interval is shown."""
    bounded = [(name, estimate) for name, estimate in shown if estimate.interval]
    known = OF_ANY_TABLE | {method: statement for some in of_topics for method, statement in some.items()}
    used = {method: names for method, names in _by_method(results, bounded).items() if method in known}
    if not used:
        return
    if used.keys() - {Method.POSTERIOR}:
        yield Statement(300, f"Confidence intervals are two-sided, at {naming.level(results)}.")
    if results.tables and not results.latent:
        yield Statement(301, "No continuity correction was applied to any estimate of accuracy.")
    for method, names in used.items():
        measures = join(list(dict.fromkeys(names)))
        yield known[method]._replace(template=known[method].template.replace("{measures}", measures))
    if widened := {WIDENED[estimate.method] for _, estimate in bounded if estimate.method in WIDENED}:
        kinds = [name for method, name in KINDS_WIDENED.items() if method in widened]
        yield WIDENING._replace(template=WIDENING.template.replace("{kinds}", join(kinds)))
    if any(estimate.via for _, estimate in bounded):
        yield Statement(395, "Limits for derived measures were obtained by transformation.")
