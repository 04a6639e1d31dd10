"""The path-selection heuristics and the integer program of Ruiz-Rivera et al."""
