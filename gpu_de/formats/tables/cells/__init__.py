"""Stage 1: from text, workbooks, JSON and data frames to a grid of cells."""
