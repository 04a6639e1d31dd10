"""The study of Maaloul et al.: routing within limited flow tables."""
