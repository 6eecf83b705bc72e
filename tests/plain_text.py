"""This module writes a report as plain text.

Each sentence has a line of its own, so that a change of wording shows clearly in a diff.
"""

import re

from dxreport.report.document import Figure, Heading, Items, Paragraph, Table

# This matches the space after a full stop that ends a word, a number or a bracket, if a capital or
# a digit follows. The full stop of "et al." ends no sentence.
BETWEEN_SENTENCES = re.compile(r"(?<=[a-z0-9%)]\.)(?<!et al\.) (?=[A-Z0-9])")


def sentences(text):
    """Split a text into its sentences."""
    return BETWEEN_SENTENCES.split(text)


def cell_text(cell):
    """Write a cell of a table as "text^mark [second line]", leaving out any part that it lacks."""
    text = cell.text
    if cell.mark:
        text += f"^{cell.mark}"
    if cell.below:
        text += f" [{cell.below}]"
    return text


def _paragraph_text(paragraph):
    """Write a paragraph after its heading, with each reference to an exhibit as its label."""
    text = f"{paragraph.head}: " if paragraph.head else ""
    for part in paragraph.parts:
        text += part if isinstance(part, str) else part.label
    return text


def _table_lines(table):
    """Return a table's caption, rows, footnotes and notes, each as a line."""
    body = [row.cells for row in table.rows]
    rows = [" | ".join(map(cell_text, cells)) for cells in [*table.header, *body]]
    footnotes = [f"^{letter} {text}" for letter, text in table.footnotes.items()]
    return [f"{table.label}. {table.caption}", *rows, *footnotes, *table.notes]


def lines(block):
    """Return the lines of plain text for one block of a report, such as a paragraph or a table."""
    match block:
        case Heading():
            return [f"### {block.text}"]
        case Paragraph():
            return sentences(_paragraph_text(block))
        case Items():
            return [f"- {item}" for item in block.items]
        case Figure():
            return [f"{block.label}. {block.caption}", f"(Described as: {block.alt})"]
        case Table():
            return _table_lines(block)


def plain_text(report):
    """Return a whole report as plain text, with an empty line between its blocks."""
    parts = [f"# {report.title}\n{report.byline}"]
    for section in report.sections:
        parts.append(f"## {section.title}")
        for block in section.blocks:
            parts.append("\n".join(lines(block)))
    text = "\n\n".join(parts)
    return "".join(line.strip() + "\n" for line in text.split("\n"))
