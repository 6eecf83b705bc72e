"""This topic deals with studies in which not everyone had the reference standard, or a test."""
