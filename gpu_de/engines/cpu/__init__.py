"""The fused engine of the CPU."""
