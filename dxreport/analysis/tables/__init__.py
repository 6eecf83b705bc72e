"""This package turns every form of input into one table for each test in each population."""
