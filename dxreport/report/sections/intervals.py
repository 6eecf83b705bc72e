"""The paragraph of the methods that says how each interval was found. It is read off the results."""

from dxreport.analysis.measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.numbers import join
from dxreport.stats.estimate import Estimate, Method
from dxreport.stats.sampling import DRAWS, SPARSE_BELOW

# {} stands for the measures that took their limits this way.
SENTENCES = {
    Method.CLOPPER_PEARSON: "Proportions have exact binomial intervals (Clopper and Pearson 1934).",
    Method.WILSON: "Proportions have Wilson score intervals (Wilson 1927).",
    Method.JEFFREYS: "Proportions have Jeffreys intervals (Brown et al. 2001).",
    Method.LOG: "The log method was used for {} (Simel et al. 1991).",
    Method.KOOPMAN: "With an empty cell, a score interval was used for {} (Koopman 1984).",
    Method.WOOLF: "The odds ratio has a logit interval (Woolf 1955).",
    Method.EXACT_CONDITIONAL: "With an empty cell, the odds ratio has an exact conditional interval.",
    Method.CORNFIELD: "With an empty cell and vast or fractional counts, the odds ratio has Cornfield's interval.",
    Method.NEWCOMBE: "The hybrid score method was used for {} (Newcombe 1998).",
    Method.DELTA: "The delta method was used for {}.",
    Method.BOOTSTRAP: f"A percentile bootstrap ({DRAWS:,} samples that follow the design) was used for {{}}.",
    Method.MOVER: "Limits for {} were recovered from those of their parts (Zou and Donner 2008).",
    Method.DELTA_MOVER: "With a small cell, a difference in MRS took the outer limits of the delta interval and of one "
    "recovered from the two MRSs' own (Zou and Donner 2008).",
    Method.TANGO: "Paired differences in proportions have score intervals (Tango 1998) and exact McNemar tests.",
    Method.MOSKOWITZ_PEPE: "Paired ratios of predictive values follow Moskowitz and Pepe (2006).",
    Method.FIELLER: "The paired ratio of MRS, which is that of the Youden indices, follows Fieller (1954), "
    f"with 0.5 added to each cell for its variance where one held fewer than {SPARSE_BELOW}.",
    Method.DELONG: "The method of DeLong et al. (1988) was used for {}.",
    Method.LANG_REICZIGEL: "The interval of the corrected prevalence allows for the uncertainty in sensitivity and "
    "specificity (Lang and Reiczigel 2014).",
    Method.STUDENT: "The mean difference has a t interval.",
    Method.LIN: "The interval of the concordance correlation uses Fisher's z.",
    Method.FLEISS: "Kappa between graded readings has a large-sample interval (Fleiss et al. 1969).",
    Method.BIVARIATE: "Pooled estimates have Wald intervals, on the logit scale for proportions and the log scale for "
    "ratios.",
    Method.OUTER_CORNERS: "Where a pooled proportion is 0 or 100%, the pooled ratios take the outer limits of "
    "sensitivity and specificity.",
}
WIDENED = {Method.DELTA_JEFFREYS: Method.DELTA, Method.BOOTSTRAP_JEFFREYS: Method.BOOTSTRAP}
TOLD_AS = WIDENED | {Method.SEPARATE: Method.BIVARIATE}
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
    "their paired differences": ("auc_difference",),
    "ratios of predictive values": ("ppv_ratio", "npv_ratio"),
    "error rates": ("fpr", "fnr"),
}
FAMILY = {measure: family for family, measures in FAMILIES.items() for measure in measures}


def sentences(results: Results) -> list[str]:
    used: dict[Method, dict[str, None]] = {}
    widened = derived = False
    for _, values in results.blocks():
        for name, value in values.items():
            if isinstance(value, Estimate) and value.interval:
                widened |= value.method in WIDENED
                derived |= bool(value.via)
                if not value.via:
                    used.setdefault(TOLD_AS.get(value.method, value.method), {})[name] = None
    if not used.keys() & SENTENCES.keys():
        return []
    found = [f"Confidence intervals are two-sided, at {naming.level(results)}."]
    found += ["No continuity correction was applied."] * bool(results.tables)
    for method, template in SENTENCES.items():
        if measures := used.get(method):
            found.append(template.format(join(list({FAMILY.get(n) or MEASURES[n].phrase: 0 for n in measures}))))
    if widened:
        found.append(
            f"Where a cell held fewer than {SPARSE_BELOW} people, delta and bootstrap intervals were widened to take "
            f"in the percentiles of {DRAWS:,} draws from the Jeffreys Dirichlet distribution."
        )
    return found + ["Limits for derived measures were obtained by transformation."] * derived
