"""The best flows from one set of sites."""
