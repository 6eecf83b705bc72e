"""This package drafts a study file for the user's own data, for `dxreport init --from`.

What the data show is written as keys. Whatever would be a guess is left in a comment, for the
author to confirm.
"""
