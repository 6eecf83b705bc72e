# Counts: Hui and Walter 1980. Two tests in two populations need no reference standard and no priors.
title: Accuracy of two tuberculin skin tests, with no reference standard
condition: tuberculous infection
tests:
  mantoux: Mantoux test
  tine: Tine test
populations:
  school: {name: School district, phrase: the school district, design: cohort}
  sanatorium: {name: Sanatorium, phrase: the sanatorium, design: cohort}
participants:
  file: patterns.csv
  count: count
  population: population
  tests:
    mantoux: {positive: pos}
    tine: {positive: pos}
latent:
  tests: [mantoux, tine]
