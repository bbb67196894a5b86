"""Search by insertion: NEH, descent and iterated greedy."""
