"""`exact`: the integer program of Maaloul et al., solved on HiGHS."""
