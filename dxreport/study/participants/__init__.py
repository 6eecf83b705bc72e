"""This package turns a file with one row for each participant into a `People`.

Start at `reading.read_people`, which calls the other modules in turn. These terms run through them:

- A *column index* counts the file's columns from 0. A *name* is what the study file calls a
  column, which may be its header or its position.
- A *label* is the text of a cell. Its *spelling* is that text without its case and spacing, and
  labels with one spelling are the same label.
- A *result* is POSITIVE, NEGATIVE, INDETERMINATE or MISSING. The first two have the lowest codes,
  so `result < INDETERMINATE` means "positive or negative". A *verdict* is the result of the
  reference standard.
- A *statistical file* (SPSS, Stata or SAS) may store numeric codes, and give each a value label.
- The *account* is the list of sentences, printed in the report, that say how the file was read.
"""
