# The data are made up.
populations: {All: {design: cohort}}
participants:
  file: people.csv
  reference: {column: disease, positive: yes}
  tests: {new: {positive_if: ">= 12"}, old: {positive_if: ">= 12"}}
