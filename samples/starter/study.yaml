# A starter study. The counts are made up: replace them with yours.
# `dxreport preview study.yaml` shows the report as you edit, and `dxreport build study.yaml` writes it.
title: Accuracy of a rapid test (made-up data)
condition: the target condition
reference_standard: laboratory culture
tests:
  rapid: {name: Rapid test, phrase: the rapid test}   # in tables, and inside sentences
populations:
  clinic: {name: Outpatient clinic, design: cohort}   # or case-control, or two-stage
tables:
  # tp and fn have the condition; fp and tn do not.
  - {test: rapid, population: clinic, tp: 90, fp: 20, fn: 10, tn: 180}
analysis:
  prevalences: [1%, 10%]   # also show the test at these prevalences

# With a row for each person, `dxreport init --from FILE` drafts a study in place of this one.
# Most papers also need the keys below. Remove the # from those that apply.

# authors: [The study group]
# subjects: patients
# sample_size: {sensitivity: 90%, margin: 6%, prevalence: 33%}
# flow:
#   clinic:
#     potentially_eligible: 330
#     excluded: {Declined: 24}
#     eligible: 306
#     not_verified: {Culture contaminated: 6}
# criteria:
#   rule_out: {npv: 90%}
# report:
#   prefix: S   # Table S1, Figure S1
#   text: {participants: Enrolment ran for one year.}
# stard:   # `dxreport check study.yaml` lists the open items
#   5: Prospective.
#   7: {location: "Methods, p. 3"}
