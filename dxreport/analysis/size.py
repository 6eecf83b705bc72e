"""The numbers of tables at which a report changes form."""

MOST_IN_FULL = 12  # tables; a report summarises more than this
MOST_LISTED = 500  # and leaves more than this to results.csv
FEWEST_POOLED = 4  # a review that pools this many is always summarised
