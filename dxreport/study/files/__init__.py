"""From the bytes of a data file to a grid of text."""
