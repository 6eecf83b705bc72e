"""One module for each question that a study can ask of its tables."""
