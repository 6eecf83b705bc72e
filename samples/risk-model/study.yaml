# Made-up data, drawn at random. They describe no real model or person.
title: Accuracy and net benefit of two risk models (made-up data)
condition: a made-up complication
reference_standard: follow-up for 30 days
subjects: [patient, patients]
tests:
  extended: {name: Extended model, phrase: the extended model}
  clinical: {name: Clinical model, phrase: the clinical model}
populations:
  Emergency: {name: Emergency department, phrase: the emergency department, design: cohort}
  Outpatient: {name: Outpatient clinic, phrase: the outpatient clinic, design: cohort}
participants:
  file: made-up-risks.csv
  population: setting
  reference: {column: event, positive: "yes"}
  tests:
    # With `risk: true`, a model counts as positive from each threshold of the decision curve up.
    # `positive_if` is the cut-off for every other result.
    extended: {risk: true, positive_if: ">= 0.3", at_specificity: [90%]}
    clinical: {risk: true, positive_if: ">= 0.1", at_specificity: [90%]}
criteria:
  rule_in: {test: extended, ppv: 40%}
  rule_out: {test: clinical, npv: 90%}
analysis:
  thresholds: [10%, 20%, 30%]   # risks at which one would act
