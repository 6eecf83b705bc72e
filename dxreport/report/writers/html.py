"""The report as one HTML file, and the markup from which the PDF is printed."""

import base64
import re
import traceback
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from jinja2.bccache import Bucket
from markupsafe import Markup

from dxreport.analysis.results import Results
from dxreport.report import fonts
from dxreport.report.document import Document, Figure, Table
from dxreport.report.errors import TemplateError
from dxreport.report.writers import explorer
from dxreport.version import VERSION


def anchor(block: Table | Figure) -> str:
    return re.sub(r"\W+", "-", block.label.lower())


def _unbroken(text: str) -> str:
    """No line ends inside "p < 0.001" or "≥ 14"."""
    return re.sub(
        r"\bp [<=>] (?=\d)|[≥≤] (?=[−\d])", lambda found: found[0].replace(" ", "\u00a0"), text
    )


def _inline(svg: bytes) -> Markup:
    """The drawing alone. Matplotlib's stylesheet would apply to the whole page, so screen.css has its rule."""
    text = svg.decode()
    return Markup(
        re.sub(r"<(metadata|style)\b.*?</\1>", "", text[text.index("<svg") :], flags=re.DOTALL)
    )


class _Compiled(jinja2.BytecodeCache):
    """Compiled templates, kept in memory. Jinja uses one only if its source is unchanged."""

    def __init__(self) -> None:
        self._code: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.bytecode_from_string(self._code.get(bucket.key, b""))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[bucket.key] = bucket.bytecode_to_string()


_COMPILED = _Compiled()


def environment_for(templates: Path | None) -> jinja2.Environment:
    folders = [*([str(templates)] if templates else []), str(files("dxreport.templates"))]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        bytecode_cache=_COMPILED,
    )
    environment.filters |= {
        "anchor": anchor,
        "unbroken": _unbroken,
        "kind": lambda block: type(block).__name__.lower(),
    }
    return environment


def compile_built_in() -> None:
    """For a moment when this process would otherwise wait."""
    for name in ("report.html", "blocks.html", "explorer.html"):
        environment_for(None).get_template(name)


def fill(document: Document, results: Results, templates: Path | None, **context: Any) -> str:
    """Fills report.html. `context` gives `printing`, the `fonts`, the `images` and the `explorer`."""
    environment = environment_for(templates)
    context["images"] = dict(
        zip((figure.label for figure in document.figures), context["images"], strict=True)
    )
    environment.globals |= context | {
        "document": document,
        "results": results,
        "section_names": [section.name for section in document.sections],
        "exhibits": {
            exhibit.name: exhibit for exhibit in reversed(document.exhibits) if exhibit.name
        },  # first parts
        "version": VERSION,
    }
    try:
        return environment.get_template("report.html").render()
    except Exception as error:  # a user's template can raise anything
        if templates is None:
            raise
        frames = traceback.extract_tb(error.__traceback__)
        places = [
            f"{at.filename}:{at.lineno}" for at in frames if Path(at.filename).parent == templates
        ]
        place = places[-1] if places else templates
        raise TemplateError(
            f"{place}: {error}. Correct the template, or remove it to use the built-in one"
        ) from error


def render(
    document: Document, results: Results, svgs: list[bytes], templates: Path | None
) -> bytes:
    faces = [
        (
            *face,
            "data:font/woff2;base64,"
            + base64.b64encode(fonts.path(f"{name}.woff2").read_bytes()).decode(),
        )
        for name, face in fonts.FACES.items()
    ]
    images = [_inline(svg) for svg in svgs]
    settings = explorer.settings(results)
    return fill(
        document, results, templates, printing=False, fonts=faces, images=images, explorer=settings
    ).encode()
