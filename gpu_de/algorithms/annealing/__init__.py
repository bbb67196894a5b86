"""Simulated annealing on the order of each stage, for parallel machines."""
