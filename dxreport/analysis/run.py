"""The whole analysis of a study, in order."""

from dxreport.analysis import comparisons, criteria, reported
from dxreport.analysis.agreement import analyse_agreement
from dxreport.analysis.cautions import cautions
from dxreport.analysis.combinations import Analysed, Combiner
from dxreport.analysis.findings import findings
from dxreport.analysis.grades import add_grades
from dxreport.analysis.pairs import compare_pair
from dxreport.analysis.participants import Participants
from dxreport.analysis.pooling import pool
from dxreport.analysis.results import Results, TableResult, group_by
from dxreport.analysis.stard import checklist
from dxreport.analysis.surveys import analyse_survey
from dxreport.analysis.tables import analyse_table, population_phrase
from dxreport.stats.paired import Joint
from dxreport.study.model import Study
from dxreport.study.spec.schema import JointCounts


def _joint(counts: JointCounts) -> Joint:
    return Joint(**{name: float(count) for name, count in counts})


def _tables(study: Study, people: Participants | None) -> dict[tuple[str, str], TableResult]:
    analysed: Analysed = {}
    for table in study.tables:
        result, _ = analysed[table.test, table.population] = analyse_table(study, table)
        if table.categories:
            add_grades(study, table, result)
    analysed |= people.analysed if people else {}
    combiner = Combiner(study, analysed, people)
    for combination in study.combinations:
        combiner.add(combination)
    tables = {key: result for key, (result, _) in analysed.items()}
    if len({population for _, population in tables}) > 1:
        for result in tables.values():
            result.phrase += f" in {population_phrase(study, result.population)}"
    return tables


def analyse(study: Study) -> Results:
    people = Participants(study, study.people) if study.people and study.people.tests else None
    tables = _tables(study, people)
    results = Results(study, list(tables.values()), stard=checklist(study), warnings=reported.warnings(study))
    for pair in study.paired:
        first, second = (tables[test, pair.population] for test in pair.tests)
        results.comparisons.append(compare_pair(study, first, second, _joint(pair.cases), _joint(pair.noncases)))
    results.comparisons += people.comparisons() if people else []
    if not study.comparator:
        comparisons.compare_separate_tables(results, study.analysis.confidence)
        comparisons.compare_populations(results)
        comparisons.find_reversals(results)
    comparisons.note_unfair_comparisons(results)
    by_test = group_by(results.tables, lambda table: table.test)
    results.pooled = [pool(study, group) for group in by_test.values() if study.analysis.pool]
    for table in [*results.tables, *results.summaries]:
        criteria.add_verdicts(study, table)
    for pooled in results.pooled:
        criteria.add_predicted_verdicts(study, pooled)
    results.requirements = criteria.requirements(results)
    for survey in study.surveys:
        validated = [table for table in by_test.get(survey.test, []) if survey.population in (None, table.population)]
        results.surveys += [analyse_survey(study, survey, table) for table in validated]
    if data := study.people:
        results.agreements = [
            analyse_agreement(study, readings, population, data.population == index)
            for index, population in enumerate(data.populations)
            for readings in data.readings
        ]
    results.cautions, results.findings = cautions(results), findings(results)
    return results
