# The data are made up. Each of two clinics kept a file with a row for each patient, and the
# laboratory sent one list with a row for each result.
dxreport: 1
title: An antigen test and a symptom score for influenza in two clinics (made-up data)
condition: influenza
reference_standard: PCR of a nasopharyngeal swab

tests:
  antigen: {name: Antigen test, phrase: the antigen test}
  symptoms: {name: Symptom score, phrase: the symptom score}
populations:
  City: {design: cohort}
  Rural: {design: cohort}

participants:
  stack:                          # the clinics' files, one under the other
    column: clinic
    files: {City: made-up-city.csv, Rural: made-up-rural.csv}
  id: record
  join:
    - file: made-up-laboratory.csv
      id: patient
      spread: {by: assay, columns: [result, ct]}    # gives "PCR result", "antigen result", "PCR ct"
      unmatched: ignore           # the list also has the laboratory's controls
  derive:
    symptoms: {sum: [fever, cough, aches]}
    delay: {days: [onset, sampled]}
  exclude:
    - {column: PCR result, missing: true, reason: No PCR result}
    - {column: delay, if: "> 7", reason: Sampled more than a week after onset}
  population: clinic
  reference: {column: PCR result, positive: positive}
  tests:
    antigen: {column: antigen result, positive: positive}
    symptoms: {positive_if: ">= 5"}
  subgroups:
    PCR ct: {name: Cycle threshold, breaks: [25], closed: upper, among: cases, planned: true}
  characteristics:
    - {column: age, name: Age, unit: years}
    - {column: sex, name: Sex}
    - {column: vaccinated, name: Vaccinated}
    - {column: delay, name: Time since onset, unit: days}

report: {characteristics_by: population}
