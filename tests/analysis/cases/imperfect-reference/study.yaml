# The hypothetical counts of Habibzadeh 2023.
tables: [{test: T, tp: 107, fp: 104, fn: 43, tn: 346}]
reference_accuracy: {sensitivity: 85%, specificity: 90%}
