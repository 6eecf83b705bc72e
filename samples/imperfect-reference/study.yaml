# Made-up counts. They describe no real test or survey.
title: Accuracy of an antibody test against an imperfect reference (made-up counts)
condition: past infection
reference_standard: a neutralisation assay
reference_accuracy: {sensitivity: 95%, specificity: 98%}   # the reference standard's own
tests:
  antibody: {name: Antibody test, phrase: the antibody test}
populations:
  All: {design: cohort}
tables:
  - {test: antibody, tp: 162, fp: 31, fn: 34, tn: 573}
# Each survey's share of positive results is corrected for the test's errors, as they were
# measured against the reference standard.
surveys:
  - {name: Spring, test: antibody, positive: 132, tested: 1200}
  - {name: Autumn, test: antibody, positive: 251, tested: 1150}
