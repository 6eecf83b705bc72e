"""This package is the command line: its options, what it prints, and the work of each command."""
