"""This module sets the largest input that is accepted."""

STUDY_BYTES = 10 * 1024**2  # the size of a study file, with its YAML aliases expanded
NESTING = 32  # levels of lists and blocks in a study file
DATA_BYTES = 1024**3  # the size of a data file, and of all of a study's data files together
FILES = 1000  # files that are stacked, or joined
TABLES = 20_000  # tables in a study, and entries in any list of a study file
PARTICIPANTS = 10_000_000
COUNT = 10**12  # the value of one count

# These keep the limits above cheap to enforce.
LINE_CHARACTERS = 1_000_000
SHEET_CELLS = 30_000_000
BLANK_LINES = 1_100_000  # Excel can export every empty row of a sheet
GRADES = 100  # grades of one ordered result
LATENT_TESTS = 12  # tests in a latent-class model
LATENT_PATTERNS = 20_000  # different patterns of results, counted separately in each population
SUBGROUPS = 100  # subgroups of one variable
CHARACTERISTIC_LABELS = 20  # labels of one baseline characteristic; more may identify people
LABELS = 50_000  # different texts in one column of a participant file
SPREAD_LABELS = 200  # labels of a column by which rows are spread
SPREAD_CELLS = 100_000_000  # cells that are used of a table once it is spread
ERRORS = 2000  # errors of one kind that are gathered

# Up to this many populations, every pair is compared. With more, each is compared with the
# baseline, and all are tested at once.
ALL_PAIRS_POPULATIONS = 4
MANUSCRIPT_BYTES = 500 * 1024**2  # for a Word file, both as it is and unpacked
MANUSCRIPT_TOO_LARGE = "the manuscript is over the limit of 500 MB. Take out its largest pictures"
