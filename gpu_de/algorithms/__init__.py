"""The algorithms: their parameters, and their definitions in array code."""
