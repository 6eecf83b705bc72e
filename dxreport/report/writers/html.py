"""This module fills the templates, for the HTML report and for the page that becomes the PDF.

Users' own templates may use the filters and the global variables here, so those keep their names.
"""

import base64
import re
import traceback
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from jinja2.bccache import Bucket
from markupsafe import Markup

from dxreport.analysis.results import Results
from dxreport.report import fonts
from dxreport.report.document import Block, Document, Figure, Table
from dxreport.report.errors import TemplateError
from dxreport.report.writers import explorer
from dxreport.version import VERSION

# This matches what stands before the number in "p < 0.001" or in "≥ 14".
SIGN_BEFORE_NUMBER = re.compile(r"\bp [<=>] (?=\d)|[≥≤] (?=[−\d])")
SVG_METADATA_OR_STYLE = re.compile(r"<(metadata|style)\b.*?</\1>", flags=re.DOTALL)


def anchor(block: Table | Figure) -> str:
    """Return the id that links to a table or figure use, such as "table-s1"."""
    return re.sub(r"\W+", "-", block.label.lower())


def _with_unbreakable_spaces(text: str) -> str:
    """Return the text with no-break spaces inside such expressions as "p < 0.001" and "≥ 14"."""
    return SIGN_BEFORE_NUMBER.sub(lambda match: match[0].replace(" ", "\u00a0"), text)


def _block_kind(block: Block) -> str:
    """Return the name of a block's class in lower case, which is the name of its macro."""
    return type(block).__name__.lower()


class _TemplateCache(jinja2.BytecodeCache):
    """This cache keeps compiled templates in memory, for use while their source is unchanged."""

    def __init__(self) -> None:
        self._code: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        """Give Jinja the code that is kept for a template, or none if it is new."""
        bucket.bytecode_from_string(self._code.get(bucket.key, b""))

    def dump_bytecode(self, bucket: Bucket) -> None:
        """Keep the code of a template that Jinja has compiled."""
        self._code[bucket.key] = bucket.bytecode_to_string()


_TEMPLATE_CACHE = _TemplateCache()


def environment_for(templates: Path | None) -> jinja2.Environment:
    """Return a Jinja environment that takes any template in this folder before the built-in one."""
    folders = [str(files("dxreport.templates"))]
    if templates:
        folders.insert(0, str(templates))
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        bytecode_cache=_TEMPLATE_CACHE,
    )
    environment.filters |= {
        "anchor": anchor,
        "unbroken": _with_unbreakable_spaces,
        "kind": _block_kind,
    }
    return environment


def compile_built_in_templates() -> None:
    """Compile the built-in templates ahead of use, at a moment when this process would wait."""
    for name in ("report.html", "blocks.html", "explorer.html"):
        environment_for(None).get_template(name)


def _locate_error(error: Exception, templates: Path) -> str:
    """Return the file and line of the user's template that raised an error, or else its folder."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if Path(frame.filename).parent == templates:
            return f"{frame.filename}:{frame.lineno}"
    return str(templates)


def fill_template(
    document: Document,
    results: Results,
    templates: Path | None,
    *,
    printing: bool,
    font_faces: list[tuple[str, int, str]],
    images: Iterable[str],
    explorer_settings: dict[str, Any] | None,
) -> str:
    """Return report.html filled in, and raise TemplateError if a template of the user's fails.

    Each of `font_faces` is a family, a weight and a URL. `images` has an entry for each figure: its
    URL if the page is for `printing`, and otherwise its SVG.
    """
    labels = [figure.label for figure in document.figures]
    # An exhibit in several parts has one id, which leads to its first part.
    exhibits = {exhibit.name: exhibit for exhibit in reversed(document.exhibits) if exhibit.name}
    environment = environment_for(templates)
    environment.globals |= {
        "printing": printing,
        "fonts": font_faces,
        "images": dict(zip(labels, images, strict=True)),
        "explorer": explorer_settings,
        "document": document,
        "results": results,
        "section_names": [section.name for section in document.sections],
        "exhibits": exhibits,
        "version": VERSION,
    }
    try:
        return environment.get_template("report.html").render()
    except Exception as error:  # A user's template can raise anything.
        if templates is None:
            raise
        place = _locate_error(error, templates)
        raise TemplateError(
            f"{place}: {error}. Correct the template, or remove it to use the built-in one"
        ) from error


def _inline_svg(svg: bytes) -> Markup:
    """Return the <svg> element of an SVG file, without its metadata and its stylesheet.

    Matplotlib's stylesheet would apply to the whole page, so screen.css has its rule instead.
    """
    text = svg.decode()
    element = text[text.index("<svg") :]
    return Markup(SVG_METADATA_OR_STYLE.sub("", element))


def _embedded_font_faces() -> list[tuple[str, int, str]]:
    """Return the family and weight of each bundled font, with a URL that holds its whole file."""
    faces = []
    for name, (family, weight) in fonts.FACES.items():
        content = fonts.path(f"{name}.woff2").read_bytes()
        url = "data:font/woff2;base64," + base64.b64encode(content).decode()
        faces.append((family, weight, url))
    return faces


def render(
    document: Document, results: Results, svgs: list[bytes], templates: Path | None
) -> bytes:
    """Return the HTML report as one file, which holds its own fonts and figures."""
    page = fill_template(
        document,
        results,
        templates,
        printing=False,
        font_faces=_embedded_font_faces(),
        images=[_inline_svg(svg) for svg in svgs],
        explorer_settings=explorer.settings(results),
    )
    return page.encode()
