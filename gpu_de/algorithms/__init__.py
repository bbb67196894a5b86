"""The algorithms. They hold policy alone, and ask a problem for the properties that they need."""
