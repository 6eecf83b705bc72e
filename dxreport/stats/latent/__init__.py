"""Latent-class models of binary tests with no reference standard (Hui and Walter 1980; Joseph et al. 1995)."""
