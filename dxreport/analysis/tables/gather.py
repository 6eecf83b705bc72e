"""This module gathers every table of a study, whatever form its data came in."""

from dxreport.analysis.core.names import population_phrase
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.tables.combinations import Combiner
from dxreport.analysis.tables.counts import estimate_table
from dxreport.analysis.tables.latent import LatentFit, latent_tables
from dxreport.analysis.tables.people import ParticipantResults
from dxreport.study.model import Study


def all_tables(
    study: Study, participants: ParticipantResults | None, latent: LatentFit | None, is_part: bool
) -> list[TableResult]:
    """Estimate the tables of counts and rates, then those of participants, then the combinations.

    `is_part` says that the study is a subgroup of another, so that its tables need naming in full.
    """
    single_tests = [estimate_table(study, table) for table in study.tables]
    if participants:
        single_tests += participants.tables()
    if latent:
        single_tests += latent_tables(study, latent)

    tables = {table.key: table for table in single_tests}
    combiner = Combiner(study, tables, participants)
    for combination in study.combinations:
        combiner.add(combination)

    populations = {population for _, population in tables}
    if len(populations) > 1 or is_part:
        for table in tables.values():
            phrase = f"{table.phrase} in {population_phrase(study, table.population)}"
            table.names = table.names._replace(phrase=phrase)
    return list(tables.values())
