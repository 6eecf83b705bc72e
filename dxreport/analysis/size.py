"""This module gives the numbers of tables at which a report changes its form."""

# A report with more tables than this is summarised: it lays them out compactly.
MOST_IN_FULL = 12

# A report with more tables than this does not list them, and leaves them to results.csv.
MOST_LISTED = 500

# Only a test in more populations than this is described by a median and a range.
MOST_WITHOUT_MEDIAN = 12

# Pooling takes at least this many tables, and a review that pools them is always summarised.
FEWEST_POOLED = 4
