"""From a name, a file or an address to an instance."""
