"""The proof from link counters."""
