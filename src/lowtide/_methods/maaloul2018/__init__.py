"""The heuristics of Maaloul et al. Their integer program is the method `exact`."""
