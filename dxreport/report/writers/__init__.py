"""This package writes the report and the results as files, with a module for each format.

`html`, `pdf` and `docx` write the `Document`, and `csv`, `json` and `xlsx` write the results. The
other modules serve `html` and `pdf`.
"""
