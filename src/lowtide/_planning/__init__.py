"""`plan` and `compare`, which wire a method to the checker and the analysis."""
