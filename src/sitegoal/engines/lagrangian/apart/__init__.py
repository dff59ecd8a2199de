"""Bounds from parts of a problem that are solved apart, each as a study of its own: regions, or periods."""
