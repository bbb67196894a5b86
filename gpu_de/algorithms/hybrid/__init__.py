"""The default algorithm, which shares its effort among the others."""
