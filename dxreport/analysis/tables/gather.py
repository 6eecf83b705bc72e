"""Every table of a study, from whatever it was given as."""

from dxreport.analysis.core.names import population_phrase
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.tables.combinations import Combiner
from dxreport.analysis.tables.counts import estimate_table
from dxreport.analysis.tables.latent import Fitted, latent_tables
from dxreport.analysis.tables.people import Participants
from dxreport.study.model import Study


def all_tables(
    study: Study, participants: Participants | None, latent: Fitted | None, is_part: bool
) -> list[TableResult]:
    """Those of counts and rates first, then those of participants, then the combinations."""
    found = [estimate_table(study, table) for table in study.tables]
    if participants:
        found += participants.tables()
    if latent:
        found += latent_tables(study, latent)
    tables = {table.key: table for table in found}
    combiner = Combiner(study, tables, participants)
    for combination in study.combinations:
        combiner.add(combination)
    if len({population for _, population in tables}) > 1 or is_part:
        for table in tables.values():
            phrase = f"{table.phrase} in {population_phrase(study, table.population)}"
            table.names = table.names._replace(phrase=phrase)
    return list(tables.values())
