"""This package checks that the settings and the data of a study agree with each other."""
