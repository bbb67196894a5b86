"""What the searches of several objectives share."""
