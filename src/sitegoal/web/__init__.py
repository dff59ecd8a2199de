"""The local page: a thin door onto the Python calls."""
