"""This module gives the data that the HTML report's explorer starts from.

The explorer has sliders that show how a test would do at other prevalences and targets.
"""

from typing import Any

from dxreport.analysis.results import Results

# The sliders start here if the study gives no prevalence, or sets no target.
DEFAULT_PREVALENCE = 0.1
DEFAULT_PPV = 0.8
DEFAULT_NPV = 0.99
DEFAULT_THRESHOLD = 0.1


def _test_entries(results: Results) -> list[dict[str, Any]]:
    """Return the name, accuracy and starting prevalence of each table that can be explored."""
    stated = (prevalence for prevalence in results.study.analysis.prevalences if 0 < prevalence < 1)
    fallback_prevalence = next(stated, DEFAULT_PREVALENCE)
    entries = []
    for table in [*results.tables, *results.summaries]:
        sensitivity = table.estimate("sensitivity")
        specificity = table.estimate("specificity")
        if not (sensitivity and specificity):
            continue
        prevalence = float(table.cells.prevalence) if table.cells else 0
        has_prevalence = 0 < prevalence < 1
        entry = {
            "name": table.phrase,
            "sensitivity": float(sensitivity.value),
            "specificity": float(specificity.value),
            "prevalence": prevalence if has_prevalence else fallback_prevalence,
            # This says whether the prevalence is the study's own, and not an assumed one.
            "own": has_prevalence and table.design != "case-control",
        }
        entries.append(entry)
    return entries


def settings(results: Results) -> dict[str, Any] | None:
    """Return the tests and the targets for explorer.js.

    Return None if no test has both a sensitivity and a specificity.
    """
    tests = _test_entries(results)
    if not tests:
        return None
    study = results.study
    criteria = study.criteria.given.values()
    ppv_targets = (criterion.ppv for criterion in criteria if criterion.ppv)
    npv_targets = (criterion.npv for criterion in criteria if criterion.npv)
    return {
        "tests": tests,
        "ppv": next(ppv_targets, DEFAULT_PPV),
        "npv": next(npv_targets, DEFAULT_NPV),
        "threshold": next(iter(study.analysis.thresholds), DEFAULT_THRESHOLD),
        "people": study.nouns.many,
    }
