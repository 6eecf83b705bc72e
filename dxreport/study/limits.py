"""The largest input that is accepted."""

STUDY_BYTES = 10 * 1024**2
NESTING = 32
DATA_BYTES = 1024**3
TABLES = 20_000
PARTICIPANTS = 10_000_000
COUNT = 10**12

# These keep the limits above cheap to enforce.
LINE_CHARACTERS = 1_000_000
SHEET_CELLS = 30_000_000
BLANK_LINES = 1_100_000  # Excel can export every empty row of a sheet
GRADES = 100
LATENT_TESTS = 12
LATENT_PATTERNS = (
    20_000  # different patterns of results that occur, counted apart in each population
)
SUBGROUPS = 100  # parts of one variable
CHARACTERISTIC_LABELS = 20  # more may identify people
LABELS = 50_000  # different texts in one column of a participant file
ERRORS = 2000  # of one kind, that are gathered

ALL_PAIRS_POPULATIONS = (
    4  # with more than this, each is compared with the baseline and all are tested at once
)
