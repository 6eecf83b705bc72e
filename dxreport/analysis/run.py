"""The whole analysis of a study: its tables, the plan of its report, and then each topic in turn."""

from dxreport.analysis import reported
from dxreport.analysis.core.contrasts import CONTRASTS
from dxreport.analysis.core.measures import OF_ONE_TABLE
from dxreport.analysis.plan import make_plan
from dxreport.analysis.results import Results, Topic
from dxreport.analysis.stard import checklist
from dxreport.analysis.tables.gather import all_tables
from dxreport.analysis.tables.latent import fit_latent
from dxreport.analysis.tables.people import Participants
from dxreport.analysis.topics.accuracy import Accuracy
from dxreport.analysis.topics.agreement import Agreement
from dxreport.analysis.topics.characteristics import Characteristics
from dxreport.analysis.topics.clusters import Clusters
from dxreport.analysis.topics.combinations import Combinations
from dxreport.analysis.topics.criteria import Criteria
from dxreport.analysis.topics.curves import Curves
from dxreport.analysis.topics.decisions import Decisions
from dxreport.analysis.topics.fixed_points import FixedPoints
from dxreport.analysis.topics.grades import Grades
from dxreport.analysis.topics.indeterminate import Indeterminate
from dxreport.analysis.topics.latent import LatentClasses
from dxreport.analysis.topics.pairs import Pairs
from dxreport.analysis.topics.panels import Panels
from dxreport.analysis.topics.planning import Planning
from dxreport.analysis.topics.pooled_contrasts import PooledContrasts
from dxreport.analysis.topics.pooling import Pooling
from dxreport.analysis.topics.populations import Populations
from dxreport.analysis.topics.reference_errors import ReferenceErrors
from dxreport.analysis.topics.robustness import Robustness
from dxreport.analysis.topics.sampling import Sampling
from dxreport.analysis.topics.scores import Scores
from dxreport.analysis.topics.standards import Standards
from dxreport.analysis.topics.subgroups import Subgroups
from dxreport.analysis.topics.surveys import Surveys
from dxreport.analysis.topics.verification import Verification
from dxreport.study.design.parts import study_of
from dxreport.study.model import Study

# A topic may ask those before it. This is also the order of their rows.
TOPICS: tuple[type[Topic], ...] = (
    Accuracy,
    Sampling,
    Standards,
    ReferenceErrors,
    LatentClasses,
    Clusters,
    Verification,
    Indeterminate,
    Grades,
    Scores,
    Curves,
    FixedPoints,
    Combinations,
    Pooling,
    PooledContrasts,
    Robustness,
    Pairs,
    Populations,
    Criteria,
    Decisions,
    Surveys,
    Agreement,
    Panels,
    Subgroups,
    Characteristics,
    Planning,
)

MEASURES = OF_ONE_TABLE | {measure.name: measure for measure in CONTRASTS}
MEASURES |= {measure.name: measure for topic in TOPICS for measure in topic.measures}


def _analysed(study: Study, whole: Participants | None = None, is_part: bool = False) -> Results:
    participants = (
        Participants(study, study.people, whole) if study.people and study.people.tests else None
    )
    latent = fit_latent(study)
    tables = all_tables(study, participants, latent, is_part)
    parts = {
        part.id: _analysed(study_of(study, variable, position), participants, is_part=True)
        for variable in study.variables
        for position, part in enumerate(variable.parts)
    }
    plan = make_plan(study, tables, [table for part in parts.values() for table in part.tables])
    results = Results(study, tables, plan, participants, parts, latent, is_part)
    for topic in TOPICS:
        results.topics.append(topic.analyse(results))
    results.gather()
    return results


def analyse(study: Study) -> Results:
    results = _analysed(study)
    results.stard, results.warnings = checklist(study), reported.warnings(study)
    return results
