"""TODO"""

from dxreport.analysis.core.sentences import Caution, Placed
from dxreport.analysis.results import Results, Wording
from dxreport.topics.clusters.analysis import Clusters

ENOUGH_PEOPLE = 20


FEW_PEOPLE = Caution(
    "few-clusters",
    f"The {{people}} came from fewer than {ENOUGH_PEOPLE} individuals for {{where}}, so intervals may be too narrow.",
    also_for_subgroup=True,
)


def cautions(results: Results) -> list[Placed]:
    clusters = results.of(Clusters)
    few = {key for key, counted in clusters.tables.items() if counted.people < ENOUGH_PEOPLE}
    return FEW_PEOPLE.about(results.name_tables(lambda table: table.key in few))


WORDING = Wording(cautions=cautions)
