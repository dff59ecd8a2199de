"""Frozen data: the network, its goals and settings, and plans for it. NumPy only."""
