"""Stage 3: from an order list to an instance."""
