"""The branch and bound over the sites, and its heuristics."""
