"""Whether the parts of a study agree."""
