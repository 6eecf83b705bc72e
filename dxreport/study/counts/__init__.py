"""This package turns a data file's grid, or rows of the study file, into tables of counts.

Start reading at `reading.py`. These terms are used throughout:

- A table is one test in one population. Its four cells are tp, fp, fn and tn.
- A role is what a column holds, such as "tp", "sensitivity" or "test".
- A wide file has several tests in each row. Their columns differ by a suffix, as in tp1 and tp2.
- A table's fields are its values, under the keys that a row of the study file would have.
- Column indices count from 0. Lines count from 1, as in messages.
"""
