"""Running a plan or schedule against a series, in a simulated network."""
