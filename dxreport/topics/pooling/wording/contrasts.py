"""This module words the comparisons between pooled tests, and between subgroups of studies."""

from collections.abc import Iterator

from dxreport.analysis.core import differences
from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import (
    Caution,
    Placed,
    Sentence,
    as_findings,
    compose,
    named_or_counted,
)
from dxreport.analysis.results import Results
from dxreport.study.problems import Advice, quoted
from dxreport.topics.comparisons.analysis.answers import StatedComparisons
from dxreport.topics.pooling.analysis.contrasts import (
    PooledContrasts,
    PooledSubgroups,
    leading_subgroups,
)
from dxreport.topics.pooling.analysis.estimates import SIDES

JOINT_MODEL_CAVEAT = (
    "A difference from such a model need not equal the difference between the two pooled estimates."
)
HOW_TO_CHOOSE_A_COLUMN = (
    "Name a column in which one test's studies have a few labels; put a number into bands first. "
    "Different tests are compared without it"
)

INDIRECT_COMPARISON = Caution(
    "indirect-comparison",
    "Fewer than half the {populations} of {where} had both tests, so the comparison may reflect "
    "how the {populations} differ.",
)
SUBGROUPS_OF_DIFFERENT_STUDIES = Caution(
    "pooled-subgroups",
    "The subgroups by {where} do not all hold the same {populations}, which may differ in other "
    "ways too.",
)


def _describe_test_pairs(contrasts: PooledContrasts, test: str) -> list[Sentence]:
    """State how a test differs from the first few others, or nothing if there is no estimate."""
    own_pairs = [
        pair for pair in contrasts.test_pairs if test in (pair.first.test, pair.second.test)
    ]
    sentences = []
    for pair in own_pairs[: differences.MOST_OTHER_TESTS]:
        sentences += differences.describe_test_differences(
            pair.differences.shown, pair.first.phrase, pair.second.phrase, "in one model of both"
        )
    if sentences:
        sentences += compose(JOINT_MODEL_CAVEAT)
    return sentences


def _describe_subgroups(results: Results, subgroups: PooledSubgroups) -> list[Sentence]:
    """State a test's pooled accuracy by the labels of a column, and whether the labels differ."""
    column = results.study.column(subgroups.column)
    means_by_phrase = {
        column.value_phrase(label, column.phrase): subgroups.means[label].shown
        for label in subgroups.labels
    }
    measure_names = {measure: f"pooled {measure}" for measure in SIDES}
    test = test_phrase(results.study, subgroups.test)
    return differences.describe_subgroups(
        test, column.phrase, means_by_phrase, subgroups.equality_tests.shown, measure_names
    )


def findings(results: Results) -> Iterator[Placed]:
    """Compare the primary test with a few others, and state it by the first column of `pool_by`."""
    primary = results.pooled_primary or results.plan.primary
    if primary is None:
        return
    contrasts = results.of(PooledContrasts)
    if not results.study.comparisons:
        yield from as_findings("pooled-tests", _describe_test_pairs(contrasts, primary.test))

    if subgroups := contrasts.by_first_column(primary.test):
        place = "pooled-subgroups"
        if leading_subgroups(results):
            place = "pooled-subgroups-as-main-result"
        sentences = _describe_subgroups(results, subgroups)
        yield from as_findings("pooled-subgroups", sentences, place=place)


def _is_compared_between_studies(results: Results, subgroups: PooledSubgroups) -> bool:
    """Tell whether some study lacks a label, so that different studies are partly compared."""
    studies_by_label = [results.census.sources(tables) for tables in subgroups.members.values()]
    return any(studies != studies_by_label[0] for studies in studies_by_label)


def cautions(results: Results) -> Iterator[Placed]:
    """Warn of comparisons of tests, or of subgroups, that are made between different studies."""
    contrasts = results.of(PooledContrasts)
    indirect = []
    for pair in contrasts.test_pairs:
        if results.of(StatedComparisons).reverses(pair.first.key, pair.second.key):
            pair = pair.reversed()
        if 2 * pair.shared_study_count < pair.study_count:
            indirect.append(f"{pair.first.phrase} against {pair.second.phrase}")
    yield from INDIRECT_COMPARISON.about(named_or_counted(indirect, "comparisons"))

    columns = []
    for subgroups in contrasts.subgroups:
        if subgroups.means and _is_compared_between_studies(results, subgroups):
            columns.append(subgroups.column)
    phrases = [results.study.column(column).phrase for column in dict.fromkeys(columns)]
    yield from SUBGROUPS_OF_DIFFERENT_STUDIES.about(phrases)


def advice(results: Results) -> Iterator[Advice]:
    """Tell the authors of each column in `pool_by` that gave no subgroups for any test."""
    all_subgroups = results.of(PooledContrasts).subgroups
    for column in sorted({subgroups.column for subgroups in all_subgroups}):
        attempts = [subgroups for subgroups in all_subgroups if subgroups.column == column]
        if any(subgroups.means for subgroups in attempts):
            continue
        message = (
            f"`pool_by` {quoted(column)} gives no subgroups: {attempts[0].refusal}. "
            f"{HOW_TO_CHOOSE_A_COLUMN}"
        )
        yield Advice(results.study.analysis.place_of("pool_by"), message)
