"""A report as plain text, with a sentence to a line, so that a change of wording shows clearly in a diff."""

import re

from dxreport.report.document import Figure, Heading, Items, Paragraph, Table


def sentences(text):
    return re.split(r"(?<=[a-z0-9%)]\.)(?<!et al\.) (?=[A-Z0-9])", text)


def cell_text(cell):
    mark = f"^{cell.mark}" if cell.mark else ""
    return f"{cell.text}{mark} [{cell.below}]" if cell.below else cell.text + mark


def lines(block):
    match block:
        case Heading():
            return [f"### {block.text}"]
        case Paragraph():
            return sentences(
                (block.head and f"{block.head}: ")
                + "".join(part if isinstance(part, str) else part.label for part in block.parts)
            )
        case Items():
            return [f"- {item}" for item in block.items]
        case Figure():
            return [f"{block.label}. {block.caption}", f"(Described as: {block.alt})"]
        case Table():
            rows = [
                " | ".join(map(cell_text, cells))
                for cells in [*block.header, *(row.cells for row in block.rows)]
            ]
            footnotes = [f"^{letter} {text}" for letter, text in block.footnotes.items()]
            return [f"{block.label}. {block.caption}", *rows, *footnotes, *block.notes]


def plain_text(report):
    parts = [f"# {report.title}\n{report.byline}"]
    for section in report.sections:
        parts += [f"## {section.title}", *("\n".join(lines(block)) for block in section.blocks)]
    return "".join(line.strip() + "\n" for line in "\n\n".join(parts).split("\n"))
