"""This module analyses a study: first its tables, then the plan of its report, then each topic."""

from dxreport.analysis import reported
from dxreport.analysis.named_values import find_named_values
from dxreport.analysis.plan import make_plan
from dxreport.analysis.results import Results, Topics
from dxreport.analysis.tables.gather import all_tables
from dxreport.analysis.tables.latent import fit_latent
from dxreport.analysis.tables.people import ParticipantResults
from dxreport.study.design.parts import make_subgroup_study
from dxreport.study.model import Study


def _analyse_with_subgroups(
    study: Study, topics: Topics, whole: ParticipantResults | None = None, is_part: bool = False
) -> Results:
    """Analyse a study, and each of its subgroups as a study of its own.

    For a subgroup, `whole` holds the participants of the study that it is a part of.
    """
    participants = None
    if study.people and study.people.tests:
        participants = ParticipantResults(study, study.people, whole)
    latent = fit_latent(study)
    tables = all_tables(study, participants, latent, is_part)

    parts = {}
    for variable in study.variables:
        for position, part in enumerate(variable.parts):
            subgroup = make_subgroup_study(study, variable, position)
            parts[part.id] = _analyse_with_subgroups(subgroup, topics, participants, is_part=True)
    tables_of_parts = [table for part in parts.values() for table in part.tables]

    plan = make_plan(study, tables, tables_of_parts)
    results = Results(study, tables, plan, topics, participants, parts, latent, is_part)
    for analysis in topics.analyses:
        results.analyses.append(analysis.analyse(results))
    results.gather_rows()
    return results


def analyse(study: Study, topics: Topics) -> Results:
    """Return every result that these topics find in the study, with the warnings on its input.

    Raise `StudyError` if the study asks for a comparison or a value that its data cannot give.
    """
    results = _analyse_with_subgroups(study, topics)
    results.named_values = find_named_values(study, results.each_value())
    results.warnings = reported.warnings(study)
    return results
