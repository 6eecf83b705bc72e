"""From a grid, or rows of the study file, to tables of counts."""
