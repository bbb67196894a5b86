"""What every search is made of: budgets, steps, the interleaving of runs, and their sizes."""
