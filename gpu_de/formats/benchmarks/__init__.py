"""The benchmark instances: what is known of them, and where they come from."""
