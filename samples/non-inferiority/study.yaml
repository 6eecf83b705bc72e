# Made-up counts, which describe no real test. To put the results into the manuscript beside this file:
#   dxreport fill study.yaml manuscript.md
title: Accuracy of self-collected against clinician-collected swabs for chlamydia (made-up data)
condition: chlamydia
reference_standard: two laboratory assays of urine
tests:
  self: {name: Self-collected swab, phrase: the self-collected swab}
  clinician: {name: Clinician's swab, phrase: the clinician's swab}
populations:
  All: {design: cohort}
paired:
  - tests: [self, clinician]
    cases: {both: 148, first_only: 8, second_only: 11, neither: 9}
    noncases: {both: 10, first_only: 21, second_only: 12, neither: 781}
comparisons:
  - test: self
    versus_test: clinician
    measures: [sensitivity, specificity, ppv]
    margin: {sensitivity: 10%, specificity: 2%}
values:
  people: {measure: n, test: self}
  se: {measure: sensitivity, test: self}
  sp: {measure: specificity, test: self}
  se_gap: {measure: sensitivity_difference, test: self, versus_test: clinician}
  sp_gap: {measure: specificity_difference, test: self, versus_test: clinician}
  se_verdict: {measure: noninferior, level: sensitivity}
  sp_verdict: {measure: noninferior, level: specificity}
report:
  prefix: S
  mrs: false
  replace:
    summary.result: >
      The self-collected swab was positive in {{se.full}} of infections, and negative in {{sp.full}}
      of the others ({{see.main-results}}).
    summary.risk: ""
  captions:
    main-results: Accuracy of both swabs against the urine assays.
