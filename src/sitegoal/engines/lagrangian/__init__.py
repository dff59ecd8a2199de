"""A branch and bound that knows the shape of the location problem. docs/architecture.md has the method."""
