"""This module lists the topics, and says in what order their sections and sentences are printed.

A topic refers to a place here by its name. A name that is listed twice, or is used without being
listed, raises an error.
"""

from dxreport.analysis.order import Order

# The topics are analysed in this order, so each may use the results of those before it. It is also
# the order of their rows in results.csv.
TOPICS = Order.of(
    "topic",
    [
        "accuracy",
        "sampling",
        "reference",
        "latent",
        "clusters",
        "verification",
        "indeterminate",
        "grades",
        "scores",
        "combinations",
        "pooling",
        "paired",
        "populations",
        "criteria",
        "decisions",
        "surveys",
        "agreement",
        "subgroups",
        "comparisons",
        "characteristics",
        "planning",
        "risk",
        "prevalences",
        "chance",
        "quality",
        "participants",
        "summary",
        "methods",
        "stard",
        "provenance",
    ],
)

# The topics that have a section, as the report prints them. Study files use these names.
SECTIONS = Order.of(
    "section",
    [
        "summary",
        "participants",
        "characteristics",
        "planning",
        "comparisons",
        "accuracy",
        "reference",
        "latent",
        "clusters",
        "risk",
        "decisions",
        "subgroups",
        "populations",
        "prevalences",
        "criteria",
        "scores",
        "grades",
        "paired",
        "combinations",
        "surveys",
        "agreement",
        "pooling",
        "quality",
        "chance",
        "methods",
        "stard",
        "provenance",
    ],
)

MAIN_RESULT = "summary.result"
COMPARISONS = "summary.comparisons"
RISK = "summary.risk"
DECISIONS = "summary.decisions"
FURTHER_RESULTS = "summary.further"

# The findings of page one, under the names of their paragraphs. A finding stands at the place that
# has its code, unless its topic gives it another.
FINDINGS = Order(
    "finding",
    {
        MAIN_RESULT: [
            "pooled",
            "fleiss-kappa-as-main-result",
            "agreement-as-main-result",
            "pooled-subgroups-as-main-result",
            "accuracy",
            "percent-agreement",
            "likelihood-ratios",
            "overall-agreement",
            "reference-corrected",
            "latent-prevalence",
            "roc-area",
            "fixed-point",
            "spread-accuracy",
            "pooled-after-one-population",
            "accuracy-by-another-reference",
        ],
        COMPARISONS: [
            "stated-comparisons",
            "latent-tests",
            "pairs-of-tests",
            "roc-area-of-other-tests",
            "pooled-tests",
            "rank-reversal",
            "populations",
            "subgroup",
            "pooled-subgroups",
        ],
        RISK: [
            "risk",
            "pooled-mrs",
            "mrs",
            "projection",
            "spread-mrs",
            "pooled-mrs-after-one-population",
        ],
        DECISIONS: [
            "criteria",
            "criteria-elsewhere",
            "net-benefit",
        ],
        FURTHER_RESULTS: [
            "combination",
            "survey",
            "fleiss-kappa",
            "agreement",
            "without-high-risk",
            "weighted-kappa",
        ],
    },
)

# Page one has room for one figure at most. It takes the first of these that is relevant and fits.
PAGE_ONE_FIGURES = Order.of(
    "figure for page one",
    [
        "margins",
        "paired-roc",
        "summary-roc",
        "decision-curves",
        "roc-curves",
        "risk-plot",
        "ranks",
        "forest-plot",
        "roc-space",
        "bland-altman",
    ],
)

DETAILS = "Details, which page one leaves to the methods"

# The cautions, with the gravest first. A caution stands at the place that has its code, unless its
# topic gives it another because it matters more, or less, in some studies.
CAUTIONS = Order(
    "caution",
    {
        "The numbers may mislead": [
            "comparator",
            "latent-not-converged",
            "latent-fit",
            "unequal-verification",
            "partial-reference",
            "selective-testing",
            "unsettled",
            "incorporation",
            "not-correctable",
            "score-direction",
            "subgroups-verified-unequally",
            "worse-than-chance",
            "correction-out-of-range",
            "empty-group",
            "no-prevalence",
            "latent-priors",
            "cutoff-from-data",
            "rows-left-out",
            "different-references",
        ],
        "The numbers rest on an assumption": [
            "rates-only",
            "high-risk-of-bias",
            "rates-approximate",
            "case-control",
            "latent-assumptions",
            "reference-corrected",
            "two-stage",
            "two-stage-rates",
            "indeterminate",
            "many-missing-values",
            "independence-assumed",
            "not-pooled",
            "pooling-simplified",
            "indirect-comparison",
            "pooled-spread",
            "pooled-unlike",
            "shared-people",
            "design-assumed",
            "subgroups-exploratory",
            "pooled-subgroups",
        ],
        "The numbers are imprecise": [
            "few-clusters",
            "below-planned-size",
            "few-cases",
            "small-subgroups",
            "pooled-interval",
            "agreement-interval",
            "few-disagreements",
        ],
        DETAILS: [
            "few-cases-in-single-studies",
            "funnel-asymmetry",  # A p-value alone must not bring anything to page one.
            "interval-shortfall",
            "category-lowers-risk",
            "prevalence-clipped",
            "slightly-partial-reference",
            "missing-values",
            "different-totals",
            "projection",
        ],
    },
)

# The sentences of the methods, under their subheadings.
METHODS = Order(
    "sentence of the methods",
    {
        "Data": [
            "derived-columns",
            "rows-excluded",
            "first-reason-for-exclusion",
            "reference-rule",
            "quartiles",
            "clustered-units",
            "indeterminate-left-out",
            "indeterminate-recounted",
            "inconclusive-reference",
            "missing-values",
            "sample-size",
            "quadas",
        ],
        "Measures": [
            "measures-estimated",
            "mrs",
            "number-needed-to-test",
            "weighted-kappa",
            "published-rates",
            "case-control-at-a-prevalence",
            "case-control-without-prevalence",
            "projection",
        ],
        "Corrections": [
            "two-stage-correction",
            "verification-weights",
            "unequal-verification",
            "reference-errors",
        ],
        "Latent-class model": [
            "latent-model",
            "latent-dependence",
            "latent-priors",
            "latent-sampler",
            "latent-incomplete-results",
            "latent-fit",
            "latent-medians",
        ],
        "Comparisons": [
            "independent-populations",
            "mrs-factors",
            "populations-chi-square",
            "populations-wald",
            "subgroups-cut-off",
            "subgroups-chi-square",
            "subgroups-exact",
            "subgroups-permuted",
            "subgroups-wald",
            "subgroups-rao-scott",
            "complete-pairs",
            "populations-rao-scott",
            "non-inferiority",
        ],
        "Clinical decisions": [
            "net-benefit",
            "predicted-risk",
            "criteria-zones",
            "criteria-verdicts",
        ],
        "Scores and grades": [
            "roc-area",
            "binormal-curve",
            "cut-off-from-data",
            "limits-of-measurement",
            "total-gain",
        ],
        "Further analyses": [
            "combinations-counted",
            "combinations-assumed",
            "surveys",
            "continuous-agreement",
            "cohens-kappa",
            "fleiss-kappa",
        ],
        "Pooling": [
            "bivariate-model",
            "models-fitted",
            "correlation-on-boundary",
            "summary-roc-curve",
            "pooled-regions",
        ],
        "Comparing pooled results": [
            "pooled-tests",
            "pooled-subgroups",
            "pooled-p-values",
        ],
        "Checks of the pooled results": [
            "funnel-asymmetry",
            "without-high-risk",
        ],
        "Intervals and p-values": [
            "confidence-level",
            "no-continuity-correction",
            "no-adjustment",
        ],
        "Software": [
            "software",
            "file-of-results",
        ],
    },
)
