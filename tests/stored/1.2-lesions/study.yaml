# Made-up data. This folder is as a user stored it with release 1.2: never regenerate it.
dxreport: 1
title: A stored study of lesions
subjects: [lesion, lesions]
primary: {test: risk}
reference_accuracy: {sensitivity: 98%, specificity: 99%}
participants:
  file: lesions.csv
  id: patient
  repeats: cluster
  reference: {column: histology, positive: malignant}
  tests: {risk: {risk: true, positive_if: ">= 0.4", at_specificity: [80%], cutoffs: [0.3]}}
  subgroups: {sex: {planned: true}}
  characteristics: [sex]
analysis: {thresholds: [20%]}
sample_size: {sensitivity: 80%, margin: 15%}
report: {detail: full, measures: [sensitivity, f1], decimals: 0, omit: [icon-array], text: {summary: Made up.}}
