"""This package holds what the topics share: tables, measures, the plan and the results."""
