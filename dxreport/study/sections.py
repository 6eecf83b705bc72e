"""Which sections of the report a study has data for, as far as that can be told without analysing it."""

from dxreport.study.model import Score, Study
from dxreport.study.spec.report import EXHIBITS


def has_curves(study: Study) -> bool:
    """Whether any test is a score or is graded."""
    people = study.people
    in_people = people and (
        people.gradings or any(isinstance(test, Score) for test in people.tests.values())
    )
    return bool(in_people or any(table.categories for table in study.tables))


def sections_with_data(study: Study) -> list[str]:
    """Of those that have tables or figures."""
    people, keys = (
        study.people,
        {*study.tallies, *((table.test, table.population) for table in study.tables)},
    )
    keys |= (
        {(test, name) for test in people.unjudged for name in people.populations}
        if people
        else set()
    )
    needs: dict[str, object] = {
        "characteristics": people and people.traits,
        "reference": study.reference_accuracy,
        "latent": study.latent,
        "decisions": study.analysis.thresholds,
        "clusters": study.design.clustered,
        "subgroups": study.variables,
        "populations": len({population for _, population in keys}) > 1,
        "criteria": study.criteria.given,
        "scores": has_curves(study),
        "grades": (people and people.gradings) or any(table.categories for table in study.tables),
        "paired": len({test for test, _ in keys}) > 1,
        "combinations": study.combinations,
        "surveys": study.surveys,
        "agreement": people and people.readings,
        "pooling": study.analysis.pool,
        "quality": any(table.quality for table in study.tables),
        "stard": not study.is_review,
    }
    return [
        section
        for section in EXHIBITS
        if section in study.report.sections and needs.get(section, keys)
    ]
