"""The independent checker: plain NumPy and SciPy, sharing no code with routing or planning."""
