# 51 normal glands in 21 people: Obuchowski 1998.
participants:
  file: glands.csv
  reference: {column: disease, positive: 1, negative: 0}
  tests:
    pet: {positive: 1}
    spect: {positive: 1}
  id: person
  repeats: cluster
