"""Matplotlib's SVG in a form that WeasyPrint draws alike, in two thirds of the time."""

from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from dxreport.report import fonts

SVG = "{http://www.w3.org/2000/svg}"


def _ungrouped(parent: Element) -> Iterator[Element]:
    for child in parent:
        if child.tag == f"{SVG}g" and child.attrib.keys() <= {"id"}:
            yield from _ungrouped(child)
        else:
            yield child


def flattened(svg: bytes) -> bytes:
    """With no group that only names its one mark, and with attributes in place of CSS."""
    try:
        root = ElementTree.fromstring(svg)
    except ElementTree.ParseError:
        return svg  # WeasyPrint says what is wrong with it
    root[:] = [child for child in _ungrouped(root) if child.find(f"{SVG}style") is None]
    root.attrib |= {
        "stroke-linejoin": "round",
        "stroke-linecap": "butt",
    }  # all that its stylesheet said
    for element in root.iter():
        for declaration in filter(None, element.attrib.pop("style", "").split("; ")):
            element.set(*declaration.split(": ", 1))
        if "font-family" in element.attrib:
            element.set("font-family", f"{fonts.SANS},sans-serif")
    return bytes(ElementTree.tostring(root))
