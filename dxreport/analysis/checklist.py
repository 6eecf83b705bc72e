"""This module defines an item of a reporting checklist, as the results hold it."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class StardItem:
    """A `StardItem` is one item of the STARD checklist, and how far the study answers it.

    Its fields are written to results.json under these names.
    """

    number: str  # such as "10a"
    section: str  # the heading of the checklist that it stands under
    wording: str  # what the item asks for
    status: Literal["generated", "provided", "not applicable", "missing"]
    # By status: what the report supplies, the authors' answer, their reason, or the line to add.
    text: str
    location: str = ""  # where the authors say that their manuscript answers it
    report_section: str = ""  # the section of this report that answers it
