# Made-up data, drawn at random. They describe no real test or study.
title: Accuracy of a rapid test and an ELISA, a systematic review (made-up data)
kind: review
condition: a made-up infection
reference_standard: culture
tests:
  Rapid test: {phrase: the rapid test}
  ELISA: {phrase: the ELISA}
# The file has a row for each test in each study. Its last seven columns hold the
# QUADAS-2 judgements, which are found by their headers.
tables: made-up-studies.csv
labels:
  setting: {name: Setting, values: {clinic: Clinic, hospital: Hospital}}
analysis:
  pool: true
  pool_by: [setting]       # a pooled result for each setting, and their difference
  prevalences: [10%, 30%]  # at which the pooled tests are applied
