"""This module words the caution on clustered units that came from few individuals."""

from dxreport.analysis.core.sentences import Caution, Placed
from dxreport.analysis.results import Results, Wording
from dxreport.topics.clusters.analysis import Clusters

# The intervals rest on the variation between individuals, however many units each has.
ENOUGH_INDIVIDUALS = 20

FEW_INDIVIDUALS = Caution(
    "few-clusters",
    f"The {{people}} came from fewer than {ENOUGH_INDIVIDUALS} individuals for {{where}}, so "
    "intervals may be too narrow.",
    also_for_subgroup=True,
)


def cautions(results: Results) -> list[Placed]:
    """Caution about the tables whose units came from few individuals."""
    counts_by_table = results.of(Clusters).tables
    small_tables = {
        key for key, counts in counts_by_table.items() if counts.person_count < ENOUGH_INDIVIDUALS
    }
    return FEW_INDIVIDUALS.about(results.name_tables(lambda table: table.key in small_tables))


WORDING = Wording(cautions=cautions)
