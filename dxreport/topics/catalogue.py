"""This module finds the parts of each topic, and hands them to the layers that do the work.

Each kind of part is imported only when it is first asked for. So checking a study loads no
analysis, and a build of the results alone loads no section or figure.
"""

from collections.abc import Iterable
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from dxreport.study.sections import Outline
from dxreport.topics import order

if TYPE_CHECKING:
    from dxreport.analysis.results import Results, Topics
    from dxreport.report.document import Document
    from dxreport.report.section import ReportLayout


def _declared(topic_names: Iterable[str], module_name: str, constant: str) -> dict[str, Any]:
    """Return, by topic, a constant of the named module in each topic that has such a module."""
    constants = {}
    for topic in topic_names:
        module = f"dxreport.topics.{topic}.{module_name}"
        if find_spec(module):
            constants[topic] = getattr(import_module(module), constant)
    return constants


@cache
def outlines() -> dict[str, Outline]:
    """Return the outline of every section by its name, in the order of the report."""
    return {name: import_module(f"dxreport.topics.{name}").OUTLINE for name in order.SECTIONS}


@cache
def topics() -> "Topics":
    """Return every topic's analyses and wording, with the order of their sentences."""
    from dxreport.analysis.results import Topics

    analyses = []
    for own_analyses in _declared(order.TOPICS, "analysis", "ANALYSES").values():
        analyses.extend(own_analyses)
    return Topics(
        analyses=analyses,
        wordings=_declared(order.TOPICS, "wording", "WORDING"),
        finding_order=order.FINDINGS,
        caution_order=order.CAUTIONS,
    )


@cache
def layout() -> "ReportLayout":
    """Return every topic's section, with the order of the sections and of their methods."""
    from dxreport.report.section import ReportLayout

    return ReportLayout(
        sections=_declared(order.SECTIONS, "section", "SECTION"),
        section_order=order.SECTIONS,
        methods_order=order.METHODS,
        page_one_figure_order=order.PAGE_ONE_FIGURES,
    )


def document(results: "Results") -> "Document":
    """Return the report of these results, made from the sections of all the topics."""
    from dxreport.report.assemble import assemble

    return assemble(results, layout())
