# The data are made up.
tables: studies.csv
analysis: {pool: true}
