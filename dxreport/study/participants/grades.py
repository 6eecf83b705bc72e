"""This module reads a test whose results are ordered grades, such as a dipstick's."""

import math

import numpy as np

from dxreport.study.model import INDETERMINATE, MISSING, NEGATIVE, POSITIVE, Grading
from dxreport.study.participants.account import LabelTally, describe_results
from dxreport.study.participants.context import FileContext
from dxreport.study.participants.privacy import PrivacyGuard
from dxreport.study.problems import quoted, quoted_list, single_error
from dxreport.study.spec.data_files import ParticipantTest
from dxreport.study.values import spelling_key

MOST_GRADES_SUGGESTED = 25


def _rank_grades(
    context: FileContext, name: str, spec: ParticipantTest
) -> tuple[list[str], dict[str, int]]:
    """Return the names of the grades in order, and the rank from 0 of each spelling of a grade.

    In a statistical file, one grade may stand for several texts. A grade given twice is refused.
    """
    texts_by_grade = [
        context.cell_texts(name, [grade], spec.place_of("order")) for grade in spec.order
    ]
    ranks = {}
    for rank, texts in enumerate(texts_by_grade):
        for text in texts:
            ranks[spelling_key(text)] = rank
    if len(ranks) < sum(map(len, texts_by_grade)):
        message = "a grade is given twice. List each once, the least suspicious first"
        raise single_error(spec.place_of("order"), message)
    return [texts[0] for texts in texts_by_grade], ranks


def _refuse_unlisted(
    context: FileContext, name: str, unlisted: list[str], guard: PrivacyGuard
) -> None:
    """Log an error for the labels of a column that are neither a grade nor otherwise explained."""
    labels = context.columns.labels[context.indexes[name]]
    message = (
        f"the column {quoted(context.title(name))} holds {guard.quote_all(unlisted)}, which "
        "`order` leaves out. List each there, under `indeterminate` or under `missing`, "
        "or correct the cell"
    )
    context.log.error(context.columns.first_place(labels.is_among(unlisted)), message)


def read_grades(
    context: FileContext, name: str, spec: ParticipantTest
) -> tuple[np.ndarray, Grading]:
    """Return each row's result when the grades are cut at `positive_from`, and each row's grade.

    Under `blank: negative`, a blank has the lowest grade.
    """
    context = context.about(name)
    index = context.indexes[name]
    labels = context.columns.labels[index]
    grade_names, ranks = _rank_grades(context, name, spec)
    cutoff_texts = context.cell_texts(
        name, [spec.positive_from or ""], spec.place_of("positive_from")
    )
    cutoff_rank = ranks.get(spelling_key(cutoff_texts[0]))
    if cutoff_rank is None or cutoff_rank == 0:
        choices = quoted_list(grade_names[1:], MOST_GRADES_SUGGESTED)
        message = f"positive_from must be a grade above the first. Choose from {choices}"
        raise single_error(spec.place_of("positive_from"), message)
    if spec.blank == "negative":
        ranks[""] = 0
    indeterminate = set(map(spelling_key, context.with_cell_texts(name, spec).indeterminate))
    guard = context.make_guard(index, labels, [*ranks, *indeterminate], holds_results=True)

    def result_of(label: str) -> int:
        """Return the result that a label stands for, which is MISSING if it is not listed."""
        key = spelling_key(label)
        if key in ranks:
            return POSITIVE if ranks[key] >= cutoff_rank else NEGATIVE
        return INDETERMINATE if key in indeterminate else MISSING

    tallies = [LabelTally(label, result_of(label), size) for label, size in labels.present.items()]
    without_result = [tally.label for tally in tallies if tally.result == MISSING]
    unlisted = [label for label in without_result if not context.is_missing(label)]
    if unlisted:
        _refuse_unlisted(context, name, unlisted, guard)
    context.check_broken_cells(index, labels)
    context.record_column(index, describe_results(tallies, guard))

    result_of_code = [result_of(label) for label in labels.names]
    rank_of_code = [ranks.get(spelling_key(label), math.nan) for label in labels.names]
    results = np.array(result_of_code, np.int8)[labels.codes]
    row_ranks = np.array(rank_of_code, np.float32)[labels.codes]
    return results, Grading(grade_names, grade_names[cutoff_rank], row_ranks)
