"""This module fills the placeholders of a LaTeX, Markdown, Quarto or plain text file.

Only the placeholders change. The encoding, the line endings and all other text stay as they are.
"""

import codecs
import re
from bisect import bisect_right
from typing import Literal, TypeAlias

from dxreport.commands.fill.answers import Filler
from dxreport.study.placeholders import Placeholder
from dxreport.study.problems import Place, quoted, single_error

Language: TypeAlias = Literal["latex", "markdown", "text"]

# Pandoc, and authors who want the braces printed, write them as \{\{ and an underscore as \_.
CONTENT = r"\s*(?P<content>[^\W\d_](?:[\w.-]|\\_)*)\s*"
OPENING = r"(?:(?P<escaped>\\\{\\\{)|\{\{)"
CLOSING = r"(?(escaped)\\\}\\\}|\}\})"
PLAIN_OR_ESCAPED = re.compile(OPENING + CONTENT + CLOSING)
LINE_ENDING = re.compile(r"\r\n|\r|\n")

# In Markdown, these are the stretches in which double braces have meanings of their own.
CODE_OR_MATHEMATICS = re.compile(
    r"""
    (?P<code>
        ^[ \t]* (?P<fence> `{3,} | ~{3,} ) .*? (?: ^[ \t]* (?P=fence) | \Z )
      | (?P<ticks> `+ ) (?: (?!\n\s*\n) . )+? (?P=ticks)
      | <!-- .*? -->
    )
  | (?P<mathematics>
        \$\$ .+? \$\$
      | (?<!\\) \$ (?!\s) [^$\n]+? (?<![\s\\]) \$ (?!\d)
    )
    """,
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
# Braces that follow any of these are the argument of a LaTeX command, as in \textbf{{se}}.
BEFORE_ARGUMENT = re.compile(r"(\\[A-Za-z]+\*?|[}\]_^])\Z")
LONGEST_COMMAND = 40  # characters

# pdfLaTeX takes each of these both in text and in mathematics, with no further package.
LATEX_ESCAPES = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "%&#_${}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "−": r"\ensuremath{-}",
        "<": r"\ensuremath{<}",
        ">": r"\ensuremath{>}",
        "∞": r"\ensuremath{\infty}",
    }
)
# Only the authors' own `prefix` can bring these into a result.
MARKDOWN_ESCAPES = str.maketrans({sign: f"\\{sign}" for sign in "\\`*_[]|$"})

# Each byte-order mark is kept as a character, so these encodings write it back as it was.
ENCODING_BY_MARK = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def _decode(content: bytes, file_name: str) -> tuple[str, str]:
    """Return a file's text, and an encoding that gives the very same bytes back.

    A file in an old code page is read as ASCII. Its other bytes are carried along unread.
    """
    encoding = ENCODING_BY_MARK.get(content[:2], "utf-8")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        encoding = "ascii"
        text = content.decode(encoding, "surrogateescape")
    if "\0" in text:
        message = "this is not a text file. Save it as UTF-8, or give it its right ending"
        raise single_error(Place(file_name), message)
    return text, encoding


def _for_latex(value: str, match: re.Match[str]) -> str:
    """Write a value for LaTeX, with one pair of its braces kept if a command needs them."""
    escaped = value.translate(LATEX_ESCAPES)
    before = match.string[max(match.start() - LONGEST_COMMAND, 0) : match.start()]
    is_argument = not match["escaped"] and BEFORE_ARGUMENT.search(before)
    return f"{{{escaped}}}" if is_argument else escaped


def _for_markdown(value: str, match: re.Match[str]) -> str:
    """Write a value for Markdown, where ">99.9%" at the start of a line would open a quotation."""
    escaped = re.sub(r"<(?=[^\s\d])", r"\\<", value.translate(MARKDOWN_ESCAPES))
    line_so_far = match.string[: match.start()].rpartition("\n")[2]
    follows_a_word = re.search(r"[^\W\d]", line_so_far)
    return f"\\{escaped}" if escaped.startswith(">") and not follows_a_word else escaped


def _setting_at(position: int, stretches: list[re.Match[str]], language: Language) -> str:
    """Return the language in force at a position. In Markdown that may be "code" or "latex"."""
    index = bisect_right(stretches, position, key=re.Match.start) - 1
    if index < 0 or position >= stretches[index].end():
        return language
    return "code" if stretches[index]["code"] else "latex"


def _answer(match: re.Match[str], setting: str, place: Place, filler: Filler) -> str:
    """Return what takes the place of one placeholder, which is itself if it is not filled."""
    placeholder = Placeholder.parse(match["content"].replace("\\_", "_"))
    if setting in ("latex", "code") and not match["escaped"]:
        value = filler.fill_if_declared(placeholder, place)
    else:
        value = filler.fill(placeholder, place)

    if value is None:
        return match[0]
    if setting == "latex":
        return _for_latex(value, match)
    return _for_markdown(value, match) if setting == "markdown" else value


def _warn_of_slips(text: str, file_name: str, language: Language, filler: Filler) -> None:
    """Warn of each mistyped placeholder in a text, with its line."""
    only_the_rest = PLAIN_OR_ESCAPED.sub(lambda match: re.sub(r"[^\r\n]", "", match[0]), text)
    if language == "latex":  # There, bare braces of any shape are usual, but printed ones are not.
        only_the_rest = only_the_rest.replace("{{", "").replace("}}", "")
    only_the_rest = only_the_rest.replace("\\{", "{").replace("\\}", "}")
    for number, line in enumerate(LINE_ENDING.split(only_the_rest), start=1):
        filler.warn_of_slips(line, Place(file_name, number))


def fill_text(content: bytes, file_name: str, language: Language, filler: Filler) -> bytes:
    """Return the content of a text file with its placeholders filled, and log any faults."""
    text, encoding = _decode(content, file_name)
    line_starts = [0, *(match.end() for match in LINE_ENDING.finditer(text))]
    stretches = list(CODE_OR_MATHEMATICS.finditer(text)) if language == "markdown" else []

    def fill(match: re.Match[str]) -> str:
        place = Place(file_name, line=bisect_right(line_starts, match.start()))
        value = _answer(match, _setting_at(match.start(), stretches, language), place, filler)
        if encoding == "ascii" and not value.isascii():
            message = f"the file's encoding may lack a sign in {quoted(value)}. Save it as UTF-8"
            filler.log.error(place, message)
            return match[0]
        return value

    filled = PLAIN_OR_ESCAPED.sub(fill, text)
    _warn_of_slips(text, file_name, language, filler)
    return filled.encode(encoding, "surrogateescape")
