# Made-up scores.
participants:
  file: people.csv
  reference: {column: disease, positive: 1}
  tests:
    perfect: {direction: higher}
    near: {direction: higher}
