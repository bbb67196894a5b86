"""Differential evolution: the three variants, and all that variants share."""
