"""A plan on a map: the data for the report's, Matplotlib's, and GeoJSON."""
