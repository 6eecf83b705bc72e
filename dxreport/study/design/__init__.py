"""This package works out who was sampled, who was verified, and which tables share people."""
