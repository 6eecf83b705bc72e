"""The facts of the design: who was sampled, who was verified, and which samples share people."""
