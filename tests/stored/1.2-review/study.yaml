# Made-up data. This folder is as a user stored it with release 1.2: never regenerate it.
dxreport: 1
kind: review
tables: studies.csv
quality: [Bias]
analysis: {pool: true, pool_by: [setting]}
