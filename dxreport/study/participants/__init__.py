"""From a grid to people."""
