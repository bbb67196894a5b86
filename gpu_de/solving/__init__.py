"""From a request to its result: `solve`, evaluation, and the driver that keeps the clock."""
