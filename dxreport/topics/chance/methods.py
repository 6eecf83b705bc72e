"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.results import Results
from dxreport.report.numbers import plain
from dxreport.report.section import Statement
from dxreport.report.tables import estimable
from dxreport.topics.sampling.wording import KRAEMER


def statements(results: Results) -> Iterator[Statement]:
    if estimable(["kappa"], results.tables):
        weight = plain(results.study.analysis.false_negative_weight)
        text = f"Weighted kappas follow {{:narrative}}, with a weight of {weight} on false negatives unless stated."
        yield Statement("weighted-kappa", text, (KRAEMER,))
