# The data are made up.
populations: {All: {design: cohort}}
tables:
  - {test: A, tp: 80, fp: 10, fn: 2, tn: 400, indeterminate_cases: 68, indeterminate_noncases: 440}
  - {test: B, tp: 135, fp: 60, fn: 15, tn: 790}
analysis: {thresholds: [5%, 10%, 20%]}
