# Counts and priors: Joseph, Gyorkos and Coupal 1995. Two tests in one population need priors.
title: Accuracy of stool examination and serology for Strongyloides infection
condition: Strongyloides infection
tests:
  stool: {name: Stool examination, phrase: stool examination}
  serology: {name: Serology, phrase: serology}
populations:
  refugees: {name: Refugees, phrase: refugees from Cambodia, design: cohort}
participants:
  file: patterns.csv
  count: count
  tests:
    stool: {positive: pos}
    serology: {positive: pos}
latent:
  priors:
    stool: {sensitivity: {beta: [4.44, 13.31]}, specificity: {beta: [71.25, 3.75]}}
    serology: {sensitivity: {beta: [21.96, 5.49]}, specificity: {beta: [4.1, 1.76]}}
