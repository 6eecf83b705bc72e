"""This package puts a study's results into the authors' own manuscript, for `dxreport fill`."""
