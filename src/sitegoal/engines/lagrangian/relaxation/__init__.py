"""A task as the arrays of its Lagrangian relaxation."""
