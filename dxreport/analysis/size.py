"""The numbers of tables at which a report changes form."""

MOST_IN_FULL = 12  # tables; a report lays out more than this compactly
MOST_WITHOUT_MEDIAN = (
    12  # populations of one test; only more than this are described by a median and a range
)
MOST_LISTED = 500  # and leaves more than this to results.csv
FEWEST_POOLED = 4  # a review that pools this many is always summarised
