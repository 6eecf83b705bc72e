"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.results import Results
from dxreport.report.section import OF_A_TABLE, Statement


def sampling_methods(results: Results) -> Iterator[Statement]:
    if any(table.origin == "rates" for table in results.tables):
        text = "Where only rates were published, the measures were derived from them and no counts were reconstructed."
        yield Statement("published-rates", text, also_for=OF_A_TABLE)
    sampled_apart = [
        table
        for table in results.tables
        if table.design == "case-control" and table.estimate("youden")
    ]
    if any(table.cells for table in sampled_apart):
        text = (
            "In case-control samples, measures that depend on prevalence were found by Bayes' theorem at the stated "
            "prevalence."
        )
        yield Statement(
            "case-control-at-a-prevalence", text, also_for=("ppv", "npv", "mrs", "kappa")
        )
    if not all(table.cells for table in sampled_apart):
        text = "A case-control sample with no stated prevalence gave no estimates of measures that depend on it."
        yield Statement("case-control-without-prevalence", text, also_for=OF_A_TABLE)
