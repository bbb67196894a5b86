"""The engine that runs the algorithms' own Python."""
