"""From counts, rates, people and combinations to one estimated table for each test in each population."""
