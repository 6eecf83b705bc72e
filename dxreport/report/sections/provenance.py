"""Where the numbers came from."""

from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Block, Heading, Items, Paragraph
from dxreport.report.section import SectionKind
from dxreport.study.problems import grouped, line_list
from dxreport.version import VERSION


def _blocks(results: Results) -> list[Block]:
    study, inputs = results.study, []
    for source in study.sources:
        left_out = [f"Left out as incomplete: {line_list(source.left_out, None)}."] if source.left_out else []
        inputs.append(" ".join([f"{source.name} (SHA-256 {source.sha256}).", *source.reading, *left_out]))
    text = (
        f"dxreport {VERSION} made this report, with {naming.level(results)} confidence, {study.analysis.interval} "
        f"intervals for proportions and random seed {study.analysis.seed}. The same input gives the same report."
    )
    found: list[Block] = [Paragraph([f"{text} It read:"]), Items(inputs, "files")]
    if results.warnings:
        noted = [f"{warning.place}: {warning.evidence}." for warning in grouped(results.warnings)]
        found += [Heading("Noted in the input"), Items(noted, "files")]
    return found


SECTION = SectionKind("provenance", "Provenance", _blocks)
