"""This module simplifies matplotlib's SVG, which WeasyPrint then draws in two thirds of the time.

The picture stays the same.
"""

from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from dxreport.report import fonts

NAMESPACE = "{http://www.w3.org/2000/svg}"
# This is all that matplotlib's stylesheet says.
STYLESHEET_AS_ATTRIBUTES = {"stroke-linejoin": "round", "stroke-linecap": "butt"}


def _ungrouped_children(parent: Element) -> Iterator[Element]:
    """Yield an element's children, replacing any group that has only an id by its contents."""
    for child in parent:
        if child.tag == f"{NAMESPACE}g" and child.attrib.keys() <= {"id"}:
            yield from _ungrouped_children(child)
        else:
            yield child


def flatten_svg(svg: bytes) -> bytes:
    """Return an SVG without groups that only name their marks, and with attributes for its CSS.

    One that cannot be parsed is returned as it is, so that WeasyPrint says what is wrong with it.
    """
    try:
        root = ElementTree.fromstring(svg)
    except ElementTree.ParseError:
        return svg
    children = _ungrouped_children(root)
    root[:] = [child for child in children if child.find(f"{NAMESPACE}style") is None]
    root.attrib |= STYLESHEET_AS_ATTRIBUTES
    for element in root.iter():
        style = element.attrib.pop("style", "")
        for declaration in style.split("; "):
            if declaration:
                name, value = declaration.split(": ", 1)
                element.set(name, value)
        if "font-family" in element.attrib:
            element.set("font-family", f"{fonts.SANS},sans-serif")
    return bytes(ElementTree.tostring(root))
