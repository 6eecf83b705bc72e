"""This module checks that every placeholder in the authors' text has a name that exists."""

from dxreport.study.model import Study
from dxreport.study.placeholders import explain_fault, explain_slips, placeholders_in
from dxreport.study.problems import Log, WarningCode
from dxreport.study.sections import Outlines, report_names


def _advise_of_unfilled_references(study: Study, log: Log) -> None:
    """Advise of each {{see.…}} under `text`, in a study that has no values and so prints it."""
    for name, paragraphs in study.report.text.items():
        for placeholder in placeholders_in(" ".join(paragraphs)):
            if placeholder.is_reference:
                message = (
                    f"{placeholder} is printed as it is, since braces under `text` are filled "
                    "only in a study that has `values`"
                )
                log.advise(study.report.place_of("text", name), message)


def check_placeholders(study: Study, outlines: Outlines, log: Log) -> None:
    """Log an error for each placeholder with an unknown name, and warn of any that is mistyped."""
    # A value that was dropped for a fault of its own keeps its place, and is no unknown name.
    value_names = study.keys_given("values")
    exhibit_ids = report_names(outlines).exhibits
    for place, placeholder in study.placeholders():
        if fault := explain_fault(placeholder, value_names, exhibit_ids):
            log.error(place, fault)
    for place, text in study.live_texts():
        for message in explain_slips(text, value_names):
            log.warn(WarningCode.UNFILLED_BRACES, place, message)
    if not study.values:
        _advise_of_unfilled_references(study, log)
