"""Questions around a plan, each answered by several walks down the priorities."""
