"""Stage 2: from a grid to an order list, by giving each column and row a role."""
