# Made-up data, drawn at random. They describe no real test or person.
title: Accuracy of an ultrasound grade for malignancy, by lesion (made-up data)
condition: malignancy
reference_standard: biopsy
subjects: [lesion, lesions]
tests:
  grade_1: {name: Ultrasound grade, phrase: the ultrasound grade}
populations:
  All: {design: cohort}
participants:
  file: made-up-lesions.csv
  id: patient
  repeats: cluster   # a row is a lesion, and the intervals allow for several in one patient
  reference: {column: biopsy, positive: malignant}
  tests:
    grade_1:         # the suspicion of malignancy, as the first reader graded it
      order: [very low, low, equivocal, high, very high]
      positive_from: high
  agreement:         # three readers judged every lesion
    - columns: [grade_1, grade_2, grade_3]
      scale: ordinal
      order: [very low, low, equivocal, high, very high]
    - {columns: [margin_1, margin_2, margin_3], scale: binary, positive: irregular}
labels:
  grade_1: Reader 1's grade
  grade_2: Reader 2's grade
  grade_3: Reader 3's grade
  margin_1: Reader 1's margin
  margin_2: Reader 2's margin
  margin_3: Reader 3's margin
analysis:
  prevalences: [10%, 30%]
