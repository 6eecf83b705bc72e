"""This module writes the report as a Word document, with real tables and named styles to edit.

`word` is always python-docx's document. Where that library has no setting for something, the XML is
changed directly, through its attributes `_p` (paragraph), `_tbl`, `_tr` (row) and `_tc` (cell).
"""

import io
import re
import zipfile
from datetime import datetime
from itertools import pairwise
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Emu, Mm, Pt, RGBColor

from dxreport.report.columns import DOCX_TYPE_SIZE, fit_to_docx
from dxreport.report.document import Block, Cell, Document, Figure, Heading, Items, Paragraph, Table

PAPER_SIZES = {"a4": (210.0, 297.0), "letter": (215.9, 279.4)}  # in mm
MARGIN = Mm(20)
TEXT_WIDTH = Mm(170)
TALLEST_FIGURE = Mm(215)
MOST_ROWS_KEPT_TOGETHER = 9  # in one group of a long table
LONGEST_PROPERTY = 255  # Word's limit, in characters
FIXED_DATE = datetime(1980, 1, 1)  # the earliest date that a zip file holds
HEADING_COLOUR = RGBColor(0x17, 0x3A, 0x5E)
# The weights of a table's rules, in eighths of a point.
THIN_RULE = "4"
THICK_RULE = "8"
CELL_MARGIN = "57"  # 1 mm, in twentieths of a point
NOT_ALLOWED_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# Each style's size of type, space before and space after, in points.
STYLES = {
    "Table Text": (8.5, 1.5, 1.5),
    "Table Number": (8.5, 1.5, 1.5),
    "Note": (8.5, 3, 6),
    "Reference": (9, 0, 3),
    "Caption": (9, 10, 6),
}


def _clean(text: str) -> str:
    """Return the text with a replacement character for each one that XML cannot hold."""
    return NOT_ALLOWED_IN_XML.sub("\ufffd", text)


def _element(tag: str, *children: Any, **attributes: str) -> Any:
    """Return an element of Word's XML, with its tag and its attributes in Word's namespace."""
    qualified = {qn(f"w:{name}"): value for name, value in attributes.items()}
    element = OxmlElement(f"w:{tag}", qualified)
    element.extend(children)
    return element


def _set_up_page(word: Any, paper: str) -> None:
    """Set the size and the margins of the page, and put its number in the footer."""
    page = word.sections[0]
    width, height = PAPER_SIZES[paper]
    page.page_width = Mm(width)
    page.page_height = Mm(height)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = MARGIN
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    footer._p.append(_element("fldSimple", _element("r"), instr="PAGE"))


def _define_styles(word: Any) -> None:
    """Add the report's own paragraph styles, and adjust those that Word has already."""
    for name, (size, space_before, space_after) in STYLES.items():
        if name in word.styles:
            style = word.styles[name]
        else:
            style = word.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.font.name = "Calibri"
        style.font.size = Pt(size)
        style.font.bold = False
        style.paragraph_format.space_before = Pt(space_before)
        style.paragraph_format.space_after = Pt(space_after)
        style.paragraph_format.line_spacing = 1
    word.styles["Table Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    word.styles["Normal"].font.size = Pt(10.5)
    for name in ("Title", "Heading 1", "Heading 2", "Caption"):
        word.styles[name].font.color.rgb = HEADING_COLOUR


def _new_word_document(document: Document) -> Any:
    """Return an empty Word document with the report's page, styles and properties."""
    word: Any = docx.Document()
    _set_up_page(word, document.paper)
    _define_styles(word)
    properties = word.core_properties
    properties.title = _clean(document.title)[:LONGEST_PROPERTY]
    properties.author = ""
    properties.comments = ""
    properties.created = FIXED_DATE
    properties.modified = FIXED_DATE
    return word


def _keep_with_next(paragraph: Any) -> None:
    """Forbid a page break between this paragraph and whatever follows it."""
    paragraph.paragraph_format.keep_with_next = True


def _write_caption(paragraph: Any, exhibit: Table | Figure) -> None:
    """Write the label and the caption of a table or figure into an empty paragraph."""
    paragraph.style = "Caption"
    paragraph.add_run(_clean(f"{exhibit.label}. ")).bold = True
    paragraph.add_run(_clean(exhibit.caption))


def _rule_beneath(word_cell: Any, weight: str) -> None:
    """Draw a rule along the bottom of a cell."""
    rule = _element("bottom", val="single", sz=weight)
    word_cell._tc.get_or_add_tcPr().append(_element("tcBorders", rule))


def _repeat_on_every_page(word_row: Any) -> None:
    """Make a row part of its table's header, which Word repeats after each page break."""
    word_row._tr.get_or_add_trPr().append(_element("tblHeader"))


def _fill_row(
    word_row: Any,
    cells: list[Cell],
    style_ids: list[str],
    *,
    is_bold: bool,
    stays_with_next: bool,
    is_ruled: bool = False,
) -> None:
    """Write the cells into an empty row of a Word table, whose columns have these styles."""
    word_cells = word_row.cells
    column = 0
    for cell in cells:
        word_cell = word_cells[column]
        if cell.span > 1:
            word_cell = word_cell.merge(word_cells[column + cell.span - 1])
        paragraph = word_cell.paragraphs[0]
        # The style is set by its id, since a search by name for each cell is slow.
        paragraph._p.style = style_ids[column]
        if stays_with_next:
            _keep_with_next(paragraph)
        if cell.indented:
            paragraph.paragraph_format.left_indent = Mm(3)
        if cell.span > 1 and column > 0:
            paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER

        run = paragraph.add_run(_clean(cell.text))
        run.bold = True if is_bold else None  # None leaves it to the style.
        if cell.mark:
            paragraph.add_run(cell.mark).font.superscript = True
        if cell.below:
            paragraph.add_run("\n" + _clean(cell.below)).font.size = Pt(7.5)
        if is_ruled:
            _rule_beneath(word_cell, THIN_RULE)
        column += cell.span
    word_row._tr.get_or_add_trPr().append(_element("cantSplit"))


def _add_empty_table(word: Any, widths: list[float], ruled_sides: tuple[str, ...]) -> Any:
    """Add and return a Word table with no rows, whose columns have these widths in percent."""
    word_table = word.add_table(0, len(widths))
    word_table.autofit = False
    rules = [_element(side, val="single", sz=THICK_RULE) for side in ruled_sides]
    margins = [_element(side, w=CELL_MARGIN, type="dxa") for side in ("left", "right")]
    # Word's schema fixes the order of these: the borders, the layout, and then the margins.
    layout = word_table._tbl.tblPr.find(qn("w:tblLayout"))
    layout.addprevious(_element("tblBorders", *rules))
    layout.addnext(_element("tblCellMar", *margins))
    for column, percentage in zip(word_table.columns, widths, strict=True):
        column.width = Emu(int(TEXT_WIDTH * percentage / 100))
    return word_table


def _start_table(word: Any, table: Table, widths: list[float]) -> Any:
    """Add a table's caption and a Word table that is ready for its header, and return the latter.

    The caption of a long table is a row of the header, so that every page repeats it.
    """
    if table.short:
        caption = word.add_paragraph()
        word_table = _add_empty_table(word, widths, ruled_sides=("top", "bottom"))
    else:
        word_table = _add_empty_table(word, widths, ruled_sides=("bottom",))
        word_row = word_table.add_row()
        word_cell = word_row.cells[0].merge(word_row.cells[-1])
        _rule_beneath(word_cell, THICK_RULE)
        _repeat_on_every_page(word_row)
        caption = word_cell.paragraphs[0]
    _write_caption(caption, table)
    _keep_with_next(caption)
    return word_table


def _rows_kept_with_next(table: Table) -> list[bool]:
    """Return, for each row of a table, whether it must stay on the same page as the next.

    Word cannot repeat a group's heading, so a group that is not long stays on one page.
    """
    is_kept = [table.short or row.heading or row.leads for row in table.rows]
    group_starts = [index for index, row in enumerate(table.rows) if row.heading or row.leads]
    for start, end in pairwise([*group_starts, len(table.rows)]):
        if end - start <= MOST_ROWS_KEPT_TOGETHER:
            for index in range(start, end - 1):
                is_kept[index] = True
    return is_kept


def _limit_type_size(word_row: Any, size: float) -> None:
    """Set a row's text in type of this many points, apart from any that is already smaller."""
    for word_cell in word_row.cells:
        for run in word_cell.paragraphs[0].runs:
            run.font.size = min(run.font.size or Pt(size), Pt(size))


def _add_table(word: Any, table: Table) -> None:
    """Add a table with its caption, and a paragraph of its notes and footnotes."""
    widths, header_size = fit_to_docx(table)
    word_table = _start_table(word, table, widths)
    style_ids = []
    for column in range(len(widths)):
        style_ids.append("TableText" if column < table.text_columns else "TableNumber")

    for cells in table.header:
        word_row = word_table.add_row()
        is_last = cells is table.header[-1]
        _fill_row(word_row, cells, style_ids, is_bold=True, stays_with_next=True, is_ruled=is_last)
        _repeat_on_every_page(word_row)
        if header_size < DOCX_TYPE_SIZE:
            _limit_type_size(word_row, header_size)

    for row, is_kept in zip(table.rows, _rows_kept_with_next(table), strict=True):
        cells = [row.cells[0]._replace(span=len(widths))] if row.heading else row.cells
        is_bold = row.heading or row.leads
        _fill_row(word_table.add_row(), cells, style_ids, is_bold=is_bold, stays_with_next=is_kept)

    notes = word.add_paragraph(_clean(" ".join(table.notes)), style="Note")
    for mark, text in table.footnotes.items():
        notes.add_run(f" {mark}").font.superscript = True
        notes.add_run(f"\u00a0{_clean(text)}")


def _add_figure(word: Any, figure: Figure, png: bytes) -> None:
    """Add a figure with its alt text and its caption, made smaller if the page cannot hold it."""
    paragraph = word.add_paragraph()
    paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
    _keep_with_next(paragraph)
    paragraph.paragraph_format.space_before = Pt(8)

    picture = paragraph.add_run().add_picture(io.BytesIO(png))
    scale = min(1, TEXT_WIDTH / picture.width, TALLEST_FIGURE / picture.height)
    picture.width = int(picture.width * scale)
    picture.height = int(picture.height * scale)
    # LibreOffice would leave a gap at each side, which pushes a wide figure into the margin.
    picture._inline.set("distL", "0")
    picture._inline.set("distR", "0")
    picture._inline.docPr.set("descr", _clean(figure.alt))
    _write_caption(word.add_paragraph(), figure)


def _add_paragraph(word: Any, block: Paragraph) -> None:
    """Add a paragraph of running text, with a label for each table or figure that it cites."""
    paragraph = word.add_paragraph()
    is_lead = block.style == "lead"
    paragraph.paragraph_format.keep_with_next = True if is_lead else None
    if block.head:
        paragraph.add_run(f"{block.head}. ").bold = True
    texts = [part if isinstance(part, str) else part.label for part in block.parts]
    paragraph.add_run(_clean("".join(texts)))


def _add_block(word: Any, block: Block, png_by_label: dict[str, bytes]) -> None:
    """Add a block of any kind at the end of the Word document."""
    match block:
        case Heading():
            word.add_heading(_clean(block.text), level=2)
        case Paragraph():
            _add_paragraph(word, block)
        case Items():
            style = "Reference" if block.style == "references" else "List Bullet"
            for item in block.items:
                word.add_paragraph(_clean(item), style=style)
        case Table():
            _add_table(word, block)
        case Figure():
            _add_figure(word, block, png_by_label[block.label])


def _keep_ending_with_next(word: Any) -> None:
    """Keep the last paragraph so far with what follows, and two rows too if it ends a table."""
    last = word.paragraphs[-1]
    _keep_with_next(last)
    if last.style.name == "Note":
        for word_row in word.tables[-1].rows[-2:]:
            for word_cell in word_row.cells:
                _keep_with_next(word_cell.paragraphs[0])


def _save_with_fixed_dates(word: Any) -> bytes:
    """Return the saved document, which is a zip file, with one fixed date on every member."""
    saved = io.BytesIO()
    word.save(saved)
    redated = io.BytesIO()
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(redated, "w") as target:
        for name in source.namelist():
            # A new ZipInfo is dated 1 January 1980.
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return redated.getvalue()


def render(document: Document, pngs: list[bytes]) -> bytes:
    """Return the content of the Word file. `pngs` has an image for each figure, in order."""
    word = _new_word_document(document)
    labels = [figure.label for figure in document.figures]
    png_by_label = dict(zip(labels, pngs, strict=True))
    word.add_heading(_clean(document.title), level=0)
    if document.byline:
        word.add_paragraph(_clean(document.byline), style="Subtitle")

    for section in document.sections:
        # The provenance is tied to the lines before it, so that it never has a page to itself.
        is_provenance = section.name == "provenance"
        if is_provenance:
            _keep_ending_with_next(word)
        word.add_heading(_clean(section.title), level=1)
        for block in section.blocks:
            _add_block(word, block, png_by_label)
            if is_provenance and isinstance(block, Paragraph):
                _keep_with_next(word.paragraphs[-1])
    return _save_with_fixed_dates(word)
