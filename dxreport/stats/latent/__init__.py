"""This package fits latent-class models to binary tests that have no reference standard.

The models are those of Hui and Walter (1980) and Joseph et al. (1995). `model.py` defines them and
their terms, `sampler.py` draws from the posterior, `fit.py` checks the fit, and `identification.py`
checks that the data fix the parameters at their fitted values.
"""
