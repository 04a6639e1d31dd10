"""Integer programs, cuts and lower bounds, and the time limit that solvers share."""
