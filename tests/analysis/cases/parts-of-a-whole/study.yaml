# Made-up counts.
populations:
  everyone: {design: cohort}
  men: {within: everyone, by: sex}
  women: {within: everyone, by: sex}
  younger: {within: everyone, by: age}
  older: {within: everyone, by: age}
tables:
  - {test: T, population: men, tp: 95, fp: 10, fn: 5, tn: 190}
  - {test: T, population: women, tp: 75, fp: 30, fn: 25, tn: 170}
  - {test: T, population: younger, tp: 90, fp: 15, fn: 10, tn: 185}
  - {test: T, population: older, tp: 80, fp: 25, fn: 20, tn: 175}
