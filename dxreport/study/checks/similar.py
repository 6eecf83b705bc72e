"""Warns of tests or populations whose names may be one name, typed two ways."""

import re
import unicodedata
from collections.abc import Collection

from dxreport.study.problems import Log, Place, WarningCode, quoted

FINAL_STOP = re.compile(r"[.。](?=[ ,]|$)")


def _plain(name: str) -> str:
    """Without case, spacing, character width, or a full stop at the end of a word."""
    return FINAL_STOP.sub("", unicodedata.normalize("NFKC", name)).casefold().replace(" ", "")


def warn_of_similar(kind: str, declared: Collection[str], uses: list[tuple[str, Place]], log: Log) -> None:
    first_spelling: dict[str, str] = {}
    for name, place in dict(uses).items():
        other = first_spelling.setdefault(_plain(name), name)
        if other != name and not (name in declared and other in declared):
            message = (
                f"{quoted(name)} and {quoted(other)} are taken as two {kind}s. If they are one, spell them alike; if "
                f"not, declare both under `{kind}s`"
            )
            log.warn(WarningCode.SIMILAR_LABELS, place, message)
