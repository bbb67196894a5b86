"""Each kernel's state, and its readable definition in NumPy. Every engine must equal these."""
