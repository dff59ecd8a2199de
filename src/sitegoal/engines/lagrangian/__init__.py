"""A branch and bound that knows the shape of the location problem. docs/method.md states it."""
