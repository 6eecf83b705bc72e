"""What every topic shares: a table, a measure, a comparison and a sentence."""
