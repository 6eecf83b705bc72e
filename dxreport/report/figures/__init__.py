"""This package lays figures out as plain marks, and paints those marks as image files.

`drawing` defines the marks. `panel`, `looks`, `forest` and `roc_space` help the topics to place
them. Only `paint` uses matplotlib, and `painter` can run it in a second process.
"""
