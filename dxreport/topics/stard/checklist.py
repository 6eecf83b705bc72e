"""The STARD 2015 checklist (Bossuyt et al. 2015, CC BY 4.0), reworded, and how far a study answers it."""

import re

from dxreport.analysis.checklist import StardItem
from dxreport.analysis.size import MOST_LISTED
from dxreport.study.model import INDETERMINATE, MISSING, People, Score, Study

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
EXHIBITS = {
    "12a": "cut-offs",
    "19": "flow-diagram",
    "20": "characteristics",
    "23": "counts",
}  # that answer an item
PLACEHOLDER = re.compile(r"\W*(todo|to do|tbd|tbc|your answer)?\W*", re.I)
NAMES_A_MEASURE = re.compile(
    r"accuracy|sensitivity|specificity|predictive value|likelihood ratio|\bAUC\b", re.I
)


def _has_indeterminate_results(study: Study) -> bool:
    people = study.people
    in_people = people is not None and any(
        INDETERMINATE in people.outcome(test) for test in people.tests
    )
    return in_people or any(table.indeterminate for table in study.tables)


def _every_cutoff_was_found(study: Study) -> bool:
    tests = study.people.tests.values() if study.people and not study.tables else ()
    return bool(tests) and all(isinstance(test, Score) and not test.cutoff for test in tests)


def _handling_of_missing_data(study: Study) -> str:
    design, sentences = study.design, []
    if study.has_missing_values:
        sentences.append(
            "Those with a missing value are left out only of the analyses that need it."
        )
    staged = any(
        tally.unverified and key in design.verified_on for key, tally in study.tallies.items()
    )
    if study.people and staged and not design.uncorrectable:
        sentences.append("The verified stand for those with no reference result.")
    return " ".join(sentences)


def _plan_of_subgroups(study: Study) -> str:
    sentences = []
    for planned, status in ((True, "Planned in advance"), (False, "Exploratory")):
        if names := dict.fromkeys(
            variable.phrase for variable in study.variables if variable.planned == planned
        ):
            sentences.append(f"{status}: {', '.join(names)}.")
    return " ".join(sentences)


def _of_a_latent_model(people: People) -> dict[str, tuple[str, str]]:
    found = {"24": ("accuracy", "The estimates have credible intervals.")}
    outcomes = [people.outcome(test) for test in people.tests_without_reference]
    for number, result in (("15", INDETERMINATE), ("16", MISSING)):
        if any(result in outcome for outcome in outcomes):
            found[number] = (
                "methods",
                "The model takes only the results that are positive or negative.",
            )
    return found


def _of_the_participants(study: Study) -> dict[str, tuple[str, str]]:
    found = {}
    if study.variables and study.tallies:
        found["17"] = "subgroups", _plan_of_subgroups(study)
    if study.sample_size:
        found["18"] = "planning", "The number planned is given, with its basis in the methods."
    if study.people and study.people.characteristics:
        found["20"] = "characteristics", "They are tabulated."
    return found


def _supplied(study: Study) -> dict[str, tuple[str, str]]:
    """The items that the report itself answers, each with its section and what is there.

    It asks only the study, so that `check` can list the open items without the analysis.
    """
    populations = {table.population for table in study.tables} | {
        population for _, population in study.tallies
    }
    found = {"14": ("methods", "The statistical methods are described.")} | _of_the_participants(
        study
    )
    if (populations or study.latent) and NAMES_A_MEASURE.search(study.title or ""):
        found["1"] = "summary", "The title says so."
    if _every_cutoff_was_found(study):
        found["12a"] = (
            "scores",
            "The cut-offs are given. They were found from the data, not set in advance.",
        )
    if _has_indeterminate_results(study):
        found["15"] = "methods", "They are left out of the main estimates."
    if handling := _handling_of_missing_data(study):
        found["16"] = "methods", handling
    if study.latent and study.people:
        found |= _of_a_latent_model(study.people)
    if populations and populations <= study.flow.keys():
        found["19"] = "participants", "The flow diagram is shown."
    if 0 < len(study.tallies) <= MOST_LISTED and all(table.counts for table in study.tables):
        found["23"] = "participants", "The counts of every table are shown."
        if not study.design.uncorrectable:
            found["24"] = "accuracy", "The estimates have confidence intervals."
    return {
        number: (section, text)
        for number, (section, text) in found.items()
        if study.report.shows(section, EXHIBITS.get(number, ""))
    }


def checklist(study: Study) -> list[StardItem]:
    """The authors' answer comes before the report's own. A placeholder is no answer."""
    supplied, items = _supplied(study), []
    answers = {
        str(number): answer
        for number, answer in study.stard.items()
        if not all(PLACEHOLDER.fullmatch(text or "") for _, text in answer)
    }
    for section, wordings in ITEMS.items():
        for number, wording in wordings.items():
            answer, row = answers.get(number), (number, section, wording)
            if answer and answer.not_applicable:
                items.append(StardItem(*row, "not applicable", answer.not_applicable))
            elif answer and (answer.text or answer.location):
                items.append(StardItem(*row, "provided", answer.text or "", answer.location or ""))
            elif number in supplied:
                items.append(
                    StardItem(
                        *row, "generated", supplied[number][1], report_section=supplied[number][0]
                    )
                )
            else:
                items.append(
                    StardItem(*row, "missing", f"Add under stard: “{number}: your answer”")
                )
    return items
