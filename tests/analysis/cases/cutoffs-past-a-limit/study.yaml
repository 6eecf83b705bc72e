# The data are made up.
populations: {All: {design: cohort}}
participants:
  file: people.csv
  count: people
  reference: {column: disease, positive: yes}
  tests: {marker: {positive_if: ">= 100", cutoffs: [2, 200, 1000]}}
