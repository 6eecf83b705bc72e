"""This module fills the placeholders of a Word file.

Such a file is a zip archive of XML parts. Word splits a paragraph's text into runs wherever its
formatting or its history of edits changes, so one placeholder may lie across several. Only the text
of those runs changes, and a part with no placeholder is copied byte for byte.
"""

import io
import re
import zipfile
import zlib
from collections import defaultdict
from itertools import accumulate
from typing import Any

from lxml import etree

from dxreport.commands.fill.answers import Filler
from dxreport.study import limits
from dxreport.study.placeholders import PLACEHOLDER, Placeholder
from dxreport.study.problems import Place, quoted, single_error

# The parts that hold the manuscript's text, by how their content types end, with their names for a
# message. Comments are left alone, as a co-author may be writing about a placeholder.
PART_NAMES = {
    "main+xml": "",
    "header+xml": "a header",
    "footer+xml": "a footer",
    "footnotes+xml": "the footnotes",
    "endnotes+xml": "the endnotes",
}
# Text in a paragraph is not continuous across any of these.
BREAKS = ("{*}tab", "{*}br", "{*}cr")
NO_BREAK_HYPHEN = "{*}noBreakHyphen"
KEEP_SPACES = "{http://www.w3.org/XML/1998/namespace}space"
WORDS_BEFORE = 30  # A message quotes this many characters before a placeholder.

NOT_A_WORD_FILE = (
    "this is not a Word file that can be read. Save it again as .docx, without a password"
)


def _parse(xml: bytes) -> Any:
    """Parse one part of the file, without expanding any entity or fetching anything."""
    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    return etree.fromstring(xml, parser).getroottree()


def _parts_with_text(archive: zipfile.ZipFile) -> dict[str, str]:
    """Return the path of each part that holds the manuscript's text, with its name for messages."""
    parts = {}
    for entry in _parse(archive.read("[Content_Types].xml")).iter("{*}Override"):
        content_type = entry.get("ContentType", "")
        ending = content_type.rpartition(".")[2]
        if "word" in content_type and ending in PART_NAMES:
            parts[entry.get("PartName", "").lstrip("/")] = PART_NAMES[ending]
    if not parts:
        raise zipfile.BadZipFile
    return parts


def _pieces_by_paragraph(tree: Any) -> list[list[Any]]:
    """Return the elements that make up the text of each paragraph, in order.

    A paragraph in a text box stands inside another, and is kept apart from it. Text that a tracked
    change has deleted or moved away is left out.
    """
    pieces = defaultdict(list)
    for element in tree.iter("{*}t", NO_BREAK_HYPHEN, *BREAKS):
        paragraph = next(element.iterancestors("{*}p"), None)
        is_gone = next(element.iterancestors("{*}del", "{*}moveFrom"), None) is not None
        if paragraph is not None and not is_gone:
            pieces[paragraph].append(element)
    return list(pieces.values())


def _text_of(piece: Any) -> str:
    """Return the text that one element adds to its paragraph. A tab or a break gives a mark."""
    name = etree.QName(piece).localname
    if name == "t":
        return piece.text or ""
    return "-" if name == "noBreakHyphen" else "¶"


def _replace_stretch(pieces: list[Any], ends: list[int], match: re.Match[str], value: str) -> None:
    """Put a value in the piece where a placeholder starts, and cut the rest out of the others.

    `ends` holds the position in the paragraph's original text at which each piece ends. So the
    later placeholders of a paragraph must be replaced before the earlier ones.
    """
    for piece, start, end in zip(pieces, [0, *ends], ends, strict=False):
        if end <= match.start() or start >= match.end():
            continue
        if etree.QName(piece).localname != "t":
            piece.getparent().remove(piece)
            continue
        text = piece.text or ""
        before = text[: max(match.start() - start, 0)]
        after = text[match.end() - start :]
        holds_the_start = start <= match.start()
        piece.text = before + (value if holds_the_start else "") + after
        piece.set(KEEP_SPACES, "preserve")


def _locate(part_name: str, text: str, position: int) -> str:
    """Return words that let an author find a place, since a Word file has no numbered lines."""
    before = text[max(position - WORDS_BEFORE, 0) : position].strip()
    words = f"after {quoted(before)}" if before else f"at the start of {quoted(text)}"
    return f"in {part_name}, {words}: " if part_name else f"{words}: "


def _fill_part(xml: bytes, part_name: str, place: Place, filler: Filler) -> bytes:
    """Return one part of the file with its placeholders filled, or as it was if it has none."""
    tree = _parse(xml)
    count_before = filler.count
    for pieces in _pieces_by_paragraph(tree):
        texts = [_text_of(piece) for piece in pieces]
        text = "".join(texts)
        ends = list(accumulate(map(len, texts)))

        replacements = []
        for match in PLACEHOLDER.finditer(text):
            where = _locate(part_name, text, match.start())
            if value := filler.fill(Placeholder.parse(match[1]), place, where):
                replacements.append((match, value))
        for match, value in reversed(replacements):
            _replace_stretch(pieces, ends, match, value)
        in_part = f"in {part_name}: " if part_name else ""
        filler.warn_of_slips(text, place, in_part)

    if filler.count == count_before:
        return xml
    filled: bytes = etree.tostring(
        tree, encoding="UTF-8", xml_declaration=True, standalone=tree.docinfo.standalone
    )
    return filled


def fill_word(content: bytes, file_name: str, filler: Filler) -> bytes:
    """Return the content of a Word file with its placeholders filled, and log any faults."""
    place = Place(file_name)
    filled = io.BytesIO()
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(filled, "w") as target:
            if sum(member.file_size for member in source.infolist()) > limits.MANUSCRIPT_BYTES:
                raise single_error(place, limits.MANUSCRIPT_TOO_LARGE)
            part_names = _parts_with_text(source)
            for member in source.infolist():
                part = source.read(member)
                if member.filename in part_names:
                    part = _fill_part(part, part_names[member.filename], place, filler)
                target.writestr(member, part)
    # A member that is encrypted, or packed in an unknown way, raises RuntimeError.
    except (zipfile.BadZipFile, zlib.error, KeyError, RuntimeError, etree.XMLSyntaxError) as error:
        raise single_error(place, NOT_A_WORD_FILE) from error
    return filled.getvalue()
