"""A plan while equipment is out."""
