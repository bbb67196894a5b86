"""What a single cell or heading says: a word, a unit, a number or a date."""
