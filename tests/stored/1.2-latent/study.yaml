# Made-up data. This folder is as a user stored it with release 1.2: never regenerate it.
dxreport: 1
participants:
  file: herds.csv
  count: animals
  population: region
  tests: {skin: {positive: pos}, blood: {positive: pos}}
latent: {priors: {skin: {specificity: {between: [90%, 99%]}}}, prevalences: {North: {beta: [2, 2]}}}
