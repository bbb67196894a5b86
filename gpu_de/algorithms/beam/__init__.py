"""Iterative beam search."""
