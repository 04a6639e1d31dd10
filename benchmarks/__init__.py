"""Timed comparisons. Run one with `python -m benchmarks.NAME`, or the main ones with `make bench`."""
