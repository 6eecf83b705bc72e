# Made-up counts.
tables: [{test: T, tp: 101, fp: 90, fn: 25, tn: 1044}]
sample_size: {sensitivity: 80%, margin: 7%, prevalence: 10%}
