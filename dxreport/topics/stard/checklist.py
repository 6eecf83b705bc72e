"""This module holds the STARD 2015 checklist, and finds how far a study answers it.

The items are reworded from Bossuyt et al. (2015), under CC BY 4.0. Only the study is consulted, and
nothing heavy is imported, so that `dxreport check` can list the open items without the analysis.
"""

import re
from typing import NamedTuple

from dxreport.analysis.checklist import StardItem
from dxreport.analysis.size import MOST_LISTED
from dxreport.study.model import INDETERMINATE, MISSING, People, Score, Study
from dxreport.study.spec.schema import StardAnswer

# Under each heading of the checklist, this gives each item's number and what it asks for.
ITEMS = {
    "Title and abstract": {
        "1": "Named as a study of diagnostic accuracy, with at least one measure",
        "2": "A structured abstract",
    },
    "Introduction": {
        "3": "Background, with the intended use and role of the test",
        "4": "Aims and hypotheses",
    },
    "Design and participants": {
        "5": "Prospective or retrospective",
        "6": "Who was eligible",
        "7": "How candidates were identified",
        "8": "Setting, place and dates",
        "9": "A consecutive, random or convenience series",
    },
    "Test methods": {
        "10a": "The index test, in enough detail to repeat it",
        "10b": "The reference standard, in enough detail to repeat it",
        "11": "Why this reference standard",
        "12a": "Cut-offs of the index test, and whether set in advance",
        "12b": "Cut-offs of the reference standard, and whether set in advance",
        "13a": "What the readers of the index test knew",
        "13b": "What the readers of the reference standard knew",
    },
    "Analysis": {
        "14": "How accuracy was estimated and compared",
        "15": "How indeterminate results were handled",
        "16": "How missing data were handled",
        "17": "Analyses of variability, and whether planned",
        "18": "The intended sample size and its basis",
    },
    "Results": {
        "19": "A diagram of the flow of participants",
        "20": "Baseline characteristics",
        "21a": "Severity among those with the condition",
        "21b": "Other diagnoses among those without it",
        "22": "Time and treatment between the tests",
        "23": "Index test results tabulated against the reference standard",
        "24": "Estimates of accuracy with their precision",
        "25": "Adverse events from either test",
    },
    "Discussion and other": {
        "26": "Limitations",
        "27": "Implications for practice",
        "28": "Registration",
        "29": "Where the protocol can be found",
        "30": "Funding and the funders' role",
    },
}

# For an item that a table or a figure answers, this gives the id of that exhibit.
EXHIBIT_BY_ITEM = {
    "12a": "cut-offs",
    "19": "flow-diagram",
    "20": "characteristics",
    "23": "counts",
}

# For an item that generated prose answers, this gives the sections that hold that prose.
PROSE_BY_ITEM = {
    "14": ("methods",),
    "15": ("methods",),
    "16": ("methods",),
    "18": ("planning", "methods"),
}

# This matches text that is no answer: a word such as "TODO", or nothing, amid any punctuation.
PLACEHOLDER = re.compile(r"\W*(todo|to do|tbd|tbc|your answer)?\W*", re.I)

# A title with any of these in it answers item 1.
MEASURE_OF_ACCURACY = re.compile(
    r"accuracy|sensitivity|specificity|predictive value|likelihood ratio|\bAUC\b", re.I
)


class ReportAnswer(NamedTuple):
    """A `ReportAnswer` says where and how the report itself answers an item of the checklist."""

    section: str  # the name of a section of the report
    text: str


# What the study shows


def _analysed_populations(study: Study) -> set[str]:
    """Return the populations that have a table, whether of counts, of rates or of participants."""
    with_tables = {table.population for table in study.tables}
    with_tallies = {population for _, population in study.tallies}
    return with_tables | with_tallies


def _has_indeterminate_results(study: Study) -> bool:
    """Tell whether any participant has an indeterminate result, or any table counts them."""
    people = study.people
    if people is not None and any(INDETERMINATE in people.outcome(test) for test in people.tests):
        return True
    return any(table.indeterminate for table in study.tables)


def _has_only_cutoffs_from_data(study: Study) -> bool:
    """Tell whether every test is a score whose cut-off is found from the participants' data."""
    if not study.people or not study.people.tests or study.tables:
        return False
    return all(isinstance(test, Score) and not test.cutoff for test in study.people.tests.values())


def _describe_missing_data(study: Study) -> str:
    """Say how missing values and the unverified are handled, or return "" if there are neither."""
    sentences = []
    if study.has_missing_values:
        sentences.append(
            "Those with a missing value are left out only of the analyses that need it."
        )
    two_stage_tables = study.design.verified_on
    has_unverified = any(
        tally.unverified and key in two_stage_tables for key, tally in study.tallies.items()
    )
    if study.people and has_unverified and not study.design.uncorrectable:
        sentences.append("The verified stand for those with no reference result.")
    return " ".join(sentences)


def _describe_subgroup_plan(study: Study) -> str:
    """Say which analyses of subgroups were planned in advance, and which were exploratory."""
    sentences = []
    for is_planned, label in ((True, "Planned in advance"), (False, "Exploratory")):
        names = [variable.phrase for variable in study.variables if variable.planned == is_planned]
        if names:
            distinct_names = dict.fromkeys(names)
            sentences.append(f"{label}: {', '.join(distinct_names)}.")
    return " ".join(sentences)


# The items that the report answers, by their numbers


def _answers_on_methods(study: Study) -> dict[str, ReportAnswer]:
    """Return the report's answers to the items on the methods, which are numbered up to 18."""
    answers = {"14": ReportAnswer("methods", "The statistical methods are described.")}
    if _has_only_cutoffs_from_data(study):
        text = "The cut-offs are given. They were found from the data, not set in advance."
        answers["12a"] = ReportAnswer("scores", text)
    if _has_indeterminate_results(study):
        answers["15"] = ReportAnswer("methods", "They are left out of the main estimates.")
    if handling := _describe_missing_data(study):
        answers["16"] = ReportAnswer("methods", handling)
    if study.variables and study.tallies:
        answers["17"] = ReportAnswer("subgroups", _describe_subgroup_plan(study))
    if study.sample_size:
        text = "The number planned is given, with its basis in the methods."
        answers["18"] = ReportAnswer("planning", text)
    return answers


def _answers_from_latent_model(people: People) -> dict[str, ReportAnswer]:
    """Return the answers of a latent-class model, on its intervals and on the results it skips."""
    answers = {"24": ReportAnswer("accuracy", "The estimates have credible intervals.")}
    outcomes = [people.outcome(test) for test in people.tests_without_reference]
    text = "The model takes only the results that are positive or negative."
    for number, result in (("15", INDETERMINATE), ("16", MISSING)):
        if any(result in outcome for outcome in outcomes):
            answers[number] = ReportAnswer("methods", text)
    return answers


def _answers_on_results(study: Study) -> dict[str, ReportAnswer]:
    """Return the report's answers to the items on the results, which are numbered from 19."""
    answers = {}
    populations = _analysed_populations(study)
    if populations and populations <= study.flow.keys():
        answers["19"] = ReportAnswer("participants", "The flow diagram is shown.")
    if study.people and study.people.characteristics:
        answers["20"] = ReportAnswer("characteristics", "They are tabulated.")
    are_tables_listed = 0 < len(study.tallies) <= MOST_LISTED
    if are_tables_listed and all(table.counts for table in study.tables):
        answers["23"] = ReportAnswer("participants", "The counts of every table are shown.")
        if not study.design.uncorrectable:
            answers["24"] = ReportAnswer("accuracy", "The estimates have confidence intervals.")
    return answers


def _report_answers(study: Study) -> dict[str, ReportAnswer]:
    """Return all the report's answers, less those that the authors omit or replace."""
    answers = {}
    estimates_accuracy = _analysed_populations(study) or study.latent
    if estimates_accuracy and MEASURE_OF_ACCURACY.search(study.title or ""):
        answers["1"] = ReportAnswer("summary", "The title says so.")

    # Where two of these answer one item, the later answer stands.
    answers |= _answers_on_methods(study)
    if study.latent and study.people:
        answers |= _answers_from_latent_model(study.people)
    answers |= _answers_on_results(study)

    shown = {}
    for number, answer in answers.items():
        is_replaced = any(map(study.report.replaces, PROSE_BY_ITEM.get(number, ())))
        if study.report.shows(answer.section, EXHIBIT_BY_ITEM.get(number, "")) and not is_replaced:
            shown[number] = answer
    return shown


# The checklist


def _authors_answers(study: Study) -> dict[str, StardAnswer]:
    """Return the answers in the study file by item number, less those that are placeholders."""
    answers = {}
    for number, answer in study.stard.items():
        texts = (answer.text, answer.location, answer.not_applicable)
        if not all(PLACEHOLDER.fullmatch(text or "") for text in texts):
            answers[str(number)] = answer
    return answers


def checklist(study: Study) -> list[StardItem]:
    """Return every item of the checklist, with the authors' answer or else the report's own.

    An item with neither is missing, and its text says what to add to the study file.
    """
    report_answers = _report_answers(study)
    authors_answers = _authors_answers(study)
    items = []
    for heading, wordings in ITEMS.items():
        for number, wording in wordings.items():
            question = (number, heading, wording)
            answer = authors_answers.get(number)
            if answer and answer.not_applicable:
                item = StardItem(*question, "not applicable", answer.not_applicable)
            elif answer and (answer.text or answer.location):
                item = StardItem(*question, "provided", answer.text or "", answer.location or "")
            elif number in report_answers:
                section, text = report_answers[number]
                item = StardItem(*question, "generated", text, report_section=section)
            else:
                item = StardItem(*question, "missing", f"Add under stard: “{number}: your answer”")
            items.append(item)
    return items
