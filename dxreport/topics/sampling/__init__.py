"""This topic cautions on how people were sampled, and on the form that the data came in."""
