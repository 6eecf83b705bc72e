# Two eyes of each person: Huster et al. 1989. A numerical check only, since these are no accuracy data.
participants:
  file: eyes.csv
  reference: {column: disease, positive: 1}
  tests:
    score: {positive_if: ">= 10"}
  id: person
  repeats: cluster
