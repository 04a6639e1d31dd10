"""Traffic matrices from tables."""
