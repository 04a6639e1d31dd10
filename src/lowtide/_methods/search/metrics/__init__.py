"""`--tune-metrics`: local search over IGP metrics and sleeping links together."""
