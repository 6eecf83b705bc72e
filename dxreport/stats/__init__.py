"""This package holds the statistical methods, as pure functions on numbers and arrays.

Throughout, Se is sensitivity, Sp is specificity, P is prevalence and J = Se + Sp − 1 is Youden's
index. A case is someone who has the condition, and a non-case someone who does not. `confidence`
is a two-sided level such as 0.95, and z is the normal quantile that goes with it.

Modules write `import scipy` and reach its parts by attribute, which loads each part on first use.
"""
