# Counts: Vickers and Elkin 2006, Table 1.
tables: [{test: model, tp: 65, fp: 225, fn: 22, tn: 590}]
analysis: {thresholds: [5%, 10%, 20%]}
