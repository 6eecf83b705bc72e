"""The report as a Word document, with real tables and named styles, ready to edit."""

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

from dxreport.report.columns import WORD_SIZE, for_any_font
from dxreport.report.document import Block, Cell, Document, Figure, Heading, Items, Paragraph, Table

PAPER = {"a4": (210.0, 297.0), "letter": (215.9, 279.4)}  # in mm
TEXT_WIDTH, FIGURE_HEIGHT = Mm(170), Mm(215)
LONGEST_GROUP = 9  # rows
EPOCH = datetime(1980, 1, 1)  # the earliest date that a zip file holds
INK = RGBColor(0x17, 0x3A, 0x5E)
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# Size, space before and space after, in points.
STYLES = {
    "Table Text": (8.5, 1.5, 1.5),
    "Table Number": (8.5, 1.5, 1.5),
    "Note": (8.5, 3, 6),
    "Reference": (9, 0, 3),
    "Caption": (9, 10, 6),
}


def _clean(text: str) -> str:
    return NOT_XML.sub("\ufffd", text)


def _element(tag: str, *children: Any, **attributes: str) -> Any:
    element = OxmlElement(
        f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()}
    )
    element.extend(children)
    return element


def _blank(document: Document) -> Any:
    word: Any = docx.Document()
    page = word.sections[0]
    page.page_width, page.page_height = map(Mm, PAPER[document.paper])
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(20)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    footer._p.append(_element("fldSimple", _element("r"), instr="PAGE"))
    for name, (size, before, after) in STYLES.items():
        style = (
            word.styles[name]
            if name in word.styles
            else word.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        )
        style.font.name, style.font.size, style.font.bold = "Calibri", Pt(size), False
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
    word.styles["Table Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    word.styles["Normal"].font.size = Pt(10.5)
    for name in ("Title", "Heading 1", "Heading 2", "Caption"):
        word.styles[name].font.color.rgb = INK
    about = word.core_properties
    about.title, about.author, about.comments = (
        _clean(document.title)[:255],
        "",
        "",
    )  # Word's limit for a property
    about.created = about.modified = EPOCH
    return word


def _caption(paragraph: Any, block: Table | Figure) -> Any:
    paragraph.style = "Caption"
    paragraph.add_run(_clean(f"{block.label}. ")).bold = True
    paragraph.add_run(_clean(block.caption))
    return paragraph


def _row(
    row: Any, cells: list[Cell], styles: list[str], *, bold: bool, keep: bool, ruled: bool = False
) -> None:
    slots, column = row.cells, 0
    for cell in cells:
        slot = (
            slots[column].merge(slots[column + cell.span - 1]) if cell.span > 1 else slots[column]
        )
        paragraph = slot.paragraphs[0]
        paragraph._p.style = styles[column]  # by id, since a search by name for each cell is slow
        if keep:
            paragraph.paragraph_format.keep_with_next = True
        if cell.indented:
            paragraph.paragraph_format.left_indent = Mm(3)
        if cell.span > 1 and column:
            paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
        paragraph.add_run(_clean(cell.text)).bold = bold or None
        if cell.mark:
            paragraph.add_run(cell.mark).font.superscript = True
        if cell.below:
            paragraph.add_run("\n" + _clean(cell.below)).font.size = Pt(7.5)
        if ruled:
            slot._tc.get_or_add_tcPr().append(
                _element("tcBorders", _element("bottom", val="single", sz="4"))
            )
        column += cell.span
    row._tr.get_or_add_trPr().append(_element("cantSplit"))


def _grid(word: Any, table: Table, widths: list[float]) -> Any:
    """With its caption, which in a long table is a row of the header, so that every page repeats it."""
    if table.short:
        _caption(word.add_paragraph(), table).paragraph_format.keep_with_next = True
    grid = word.add_table(0, len(table.widths))
    grid.autofit, ruled = False, ("top", "bottom") if table.short else ("bottom",)
    rules = _element("tblBorders", *(_element(side, val="single", sz="8") for side in ruled))
    grid._tbl.tblPr.find(qn("w:tblLayout")).addprevious(rules)
    margins = _element(
        "tblCellMar", *(_element(side, w="57", type="dxa") for side in ("left", "right"))
    )
    grid._tbl.tblPr.find(qn("w:tblLayout")).addnext(margins)
    for column, share in zip(grid.columns, widths, strict=True):
        column.width = Emu(int(TEXT_WIDTH * share / 100))
    if not table.short:
        added = grid.add_row()
        slot = added.cells[0].merge(added.cells[-1])
        _caption(slot.paragraphs[0], table).paragraph_format.keep_with_next = True
        slot._tc.get_or_add_tcPr().append(
            _element("tcBorders", _element("bottom", val="single", sz="8"))
        )
        added._tr.get_or_add_trPr().append(_element("tblHeader"))
    return grid


def _kept_with_next(table: Table) -> list[bool]:
    """Word cannot repeat a group's heading, so a group that is not long stays on one page."""
    starts = [at for at, row in enumerate(table.rows) if row.heading or row.leads]
    kept = [table.short or at in starts for at in range(len(table.rows))]
    for start, end in pairwise([*starts, len(table.rows)]):
        if end - start <= LONGEST_GROUP:
            kept[start : end - 1] = [True] * (end - 1 - start)
    return kept


def _shrink(row: Any, size: float) -> None:
    for slot in row.cells:
        for run in slot.paragraphs[0].runs:
            run.font.size = min(run.font.size or Pt(size), Pt(size))


def _table(word: Any, table: Table) -> None:
    widths, header_size = for_any_font(table)
    grid, columns = _grid(word, table, widths), len(widths)
    styles = [
        "TableText" if column < table.text_columns else "TableNumber" for column in range(columns)
    ]
    for cells in table.header:
        added = grid.add_row()
        _row(added, cells, styles, bold=True, ruled=cells is table.header[-1], keep=True)
        added._tr.trPr.append(_element("tblHeader"))
        if header_size < WORD_SIZE:
            _shrink(added, header_size)
    for row, keep in zip(table.rows, _kept_with_next(table), strict=True):
        cells = [row.cells[0]._replace(span=columns)] if row.heading else row.cells
        _row(grid.add_row(), cells, styles, bold=row.heading or row.leads, keep=keep)
    notes = word.add_paragraph(_clean(" ".join(table.notes)), style="Note")
    for mark, text in table.footnotes.items():
        notes.add_run(f" {mark}").font.superscript = True
        notes.add_run(f"\u00a0{_clean(text)}")


def _figure(word: Any, figure: Figure, png: bytes) -> None:
    paragraph = word.add_paragraph()
    paragraph.alignment, paragraph.paragraph_format.keep_with_next = WD_ALIGN_PARAGRAPH.CENTER, True
    paragraph.paragraph_format.space_before = Pt(8)
    picture = paragraph.add_run().add_picture(io.BytesIO(png))
    scale = min(1, TEXT_WIDTH / picture.width, FIGURE_HEIGHT / picture.height)
    picture.width, picture.height = int(picture.width * scale), int(picture.height * scale)
    for side in "LR":  # or LibreOffice leaves a gap, which pushes a wide figure into the margin
        picture._inline.set(f"dist{side}", "0")
    picture._inline.docPr.set("descr", _clean(figure.alt))
    _caption(word.add_paragraph(), figure)


def _block(word: Any, block: Block, pictures: dict[str, bytes]) -> None:
    match block:
        case Heading():
            word.add_heading(_clean(block.text), 2)
        case Paragraph():
            text = "".join(part if isinstance(part, str) else part.label for part in block.parts)
            paragraph = word.add_paragraph()
            paragraph.paragraph_format.keep_with_next = block.style == "lead" or None
            if block.head:
                paragraph.add_run(f"{block.head}. ").bold = True
            paragraph.add_run(_clean(text))
        case Items(style="references"):
            for item in block.items:
                word.add_paragraph(_clean(item), style="Reference")
        case Items():
            for item in block.items:
                word.add_paragraph(_clean(item), style="List Bullet")
        case Table():
            _table(word, block)
        case Figure():
            _figure(word, block, pictures[block.label])


def _dated_alike(word: Any) -> bytes:
    """The saved file, with one fixed date on every member."""
    saved, fixed = io.BytesIO(), io.BytesIO()
    word.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(fixed, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return fixed.getvalue()


def _hold_on_to_the_end(word: Any, with_a_table: bool = True) -> None:
    """Keep the last lines so far with what comes next, so that the provenance never has a page to itself."""
    last = word.paragraphs[-1]
    held = [last]
    if with_a_table and last.style.name == "Note":
        held += [slot.paragraphs[0] for row in word.tables[-1].rows[-2:] for slot in row.cells]
    for paragraph in held:
        paragraph.paragraph_format.keep_with_next = True


def render(document: Document, pngs: list[bytes]) -> bytes:
    word = _blank(document)
    pictures = dict(zip((figure.label for figure in document.figures), pngs, strict=True))
    word.add_heading(_clean(document.title), 0)
    if document.byline:
        word.add_paragraph(_clean(document.byline), style="Subtitle")
    for section in document.sections:
        if section.name == "provenance":
            _hold_on_to_the_end(word)
        word.add_heading(_clean(section.title), 1)
        for block in section.blocks:
            _block(word, block, pictures)
            if section.name == "provenance" and isinstance(block, Paragraph):
                _hold_on_to_the_end(word, with_a_table=False)
    return _dated_alike(word)
