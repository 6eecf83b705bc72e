"""What the HTML report's explorer starts from."""

from typing import Any

from dxreport.analysis.results import Results

# Where the sliders start when the study gives no prevalence or sets no target.
PREVALENCE, PPV, NPV, THRESHOLD = 0.1, 0.8, 0.99, 0.1


def settings(results: Results) -> dict[str, Any] | None:
    """The tests and targets, or None if no test has both a sensitivity and a specificity."""
    study = results.study
    fallback = next((at for at in study.analysis.prevalences if 0 < at < 1), PREVALENCE)
    tests = []
    for table in [*results.tables, *results.summaries]:
        sensitivity, specificity = table.estimate("sensitivity"), table.estimate("specificity")
        if sensitivity and specificity:
            own = float(table.cells.prevalence) if table.cells else 0
            tests.append(
                {
                    "name": table.phrase,
                    "sensitivity": float(sensitivity.value),
                    "specificity": float(specificity.value),
                    "prevalence": own if 0 < own < 1 else fallback,
                    "own": 0 < own < 1 and table.design != "case-control",
                }
            )
    criteria = study.criteria.given.values()
    ppv = next((criterion.ppv for criterion in criteria if criterion.ppv), PPV)
    npv = next((criterion.npv for criterion in criteria if criterion.npv), NPV)
    threshold = next(iter(study.analysis.thresholds), THRESHOLD)
    start = {
        "tests": tests,
        "ppv": ppv,
        "npv": npv,
        "threshold": threshold,
        "people": study.nouns.many,
    }
    return start if tests else None
