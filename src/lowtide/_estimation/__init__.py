"""Traffic matrices for networks that have none: from link counters, or by gravity."""
