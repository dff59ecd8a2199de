"""Seeded studies on every engine, against an independent model. `make soak` runs them; CI runs a slice."""
