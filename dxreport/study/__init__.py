"""This package reads YAML and data files into a validated `Study`, and locates every error."""
