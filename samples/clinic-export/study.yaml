# Made-up data, drawn at random and shaped like a clinic's export. They describe no real test or person.
title: Accuracy of a urine test and C-reactive protein for tuberculosis (made-up data)
condition: tuberculosis
reference_standard: sputum culture or PCR
tests:
  urine_test: {name: Urine test, phrase: the urine test}
  crp: C-reactive protein
populations:
  All: {design: cohort}
participants:
  file: made-up-export.csv
  id: record_id
  missing: [-999, contaminated]
  exclude:
    - {column: consent, is_not: yes, reason: No consent}
    - {column: age, if: "< 18", reason: Under 18}
  reference:
    any_of:
      - {column: culture, positive: positive}
      - {column: pcr, positive: MTB detected}
  tests:
    urine_test: {positive: positive, indeterminate: invalid}
    crp: {positive_if: ">= 10", unit: mg/L}
  subgroups:
    hiv_status: {name: HIV status, planned: true}
    age: {name: Age, unit: years, breaks: [35, 55]}
    smear: {name: Smear, groups: {positive: [scanty, 1+, 2+, 3+], negative: neg}, among: cases, planned: true}
  characteristics:
    - {column: age, unit: years}
    - {column: sex, name: Sex}
    - hiv_status
    - {column: cough_weeks, name: Cough, unit: weeks}
sample_size: {sensitivity: 80%, margin: 7%, prevalence: 20%}
