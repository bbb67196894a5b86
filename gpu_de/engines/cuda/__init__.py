"""Everything that talks to CuPy."""
