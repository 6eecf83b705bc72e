# Made-up studies.
tables: studies.csv
analysis: {pool: true, pool_by: [dose]}
