"""This package defines the study file: its YAML, its keys, and the options that override them."""
