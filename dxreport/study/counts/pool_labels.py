"""This module reads the covariates of a review's studies: the columns listed under `pool_by`."""

from dxreport.study import values
from dxreport.study.counts.entries import CountsFile
from dxreport.study.spec.schema import Description


def read_covariates(file: CountsFile, study: Description) -> list[int]:
    """Store each entry's covariates in its field "labels", and return the indices of their columns.

    Labels that differ only in case or spacing are one label, written as it first appears.
    """
    columns = file.find_columns(study.analysis.pool_by, study.analysis.place_of("pool_by"))
    for name, column in columns.items():
        label_by_spelling: dict[str, str] = {}
        # A dash is a missing value, unless a plus sign in the column shows that it means negative.
        dash_is_label = "+" in file.filled_cells(column)
        for entry in file.entries:
            cell = entry.row.cell(column)
            if values.is_missing_label(cell) or (cell in values.DASHES and not dash_is_label):
                continue
            label = label_by_spelling.setdefault(
                values.spelling_key(cell), values.clean_label(cell)
            )
            entry.fields.setdefault("labels", {})[name] = label
    return list(columns.values())
