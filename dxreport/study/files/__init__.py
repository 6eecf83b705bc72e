"""This package turns the bytes of a data file into a grid of text. Start reading at `sheet.py`."""
