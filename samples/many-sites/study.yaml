# Made-up data, drawn at random. They describe no real test or place.
title: Accuracy of a rapid test at 14 sites (made-up data)
condition: a made-up infection
reference_standard: culture
tests:
  Rapid test: {phrase: the rapid test}
tables: made-up-sites.csv
independent: true   # nobody was tested at two sites
# Page one describes this site. Without `primary` it gives the median of the sites, and with
# `analysis: {pool: true}` their pooled result.
primary: {population: Site 1}
analysis:
  baseline: Site 1   # with which every other site is compared
