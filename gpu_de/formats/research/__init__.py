"""The layouts in which the literature publishes instances."""
