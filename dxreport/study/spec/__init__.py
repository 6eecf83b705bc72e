"""The study file: its YAML, its keys and the options laid over it."""
