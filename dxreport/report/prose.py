"""The paragraphs and lists that sections share."""

from collections.abc import Sequence

from dxreport.analysis.core.sentences import Sentence
from dxreport.report.document import Block, Figure, Items, Paragraph, Table
from dxreport.report.numbers import sentence


def listed(sentences: list[Sentence], style: str = "") -> Items:
    """Findings or cautions, which the list keeps so that the methods can cover what they quote."""
    return Items([sentence(each) for each in sentences], style, sentences)


def present(text: str | Sentence, exhibits: Sequence[Table | Figure]) -> list[Block]:
    """Prose whose last sentence refers to the exhibits, then the exhibits; nothing if there are none."""
    if not exhibits:
        return []
    links: list[str | Table | Figure] = [exhibits[0]]
    if len(exhibits) > 3 and len({type(exhibit) for exhibit in exhibits}) == 1:
        links += [" to ", exhibits[-1]]
    else:
        links += [part for exhibit in exhibits[1:] for part in (" and " if exhibit is exhibits[-1] else ", ", exhibit)]
    if isinstance(text, Sentence):
        return [Paragraph([f"{sentence(text)} (", *links, ")."], "lead-in", [text]), *exhibits]
    return [Paragraph([f"{text} (", *links, ")."], "lead-in"), *exhibits]
