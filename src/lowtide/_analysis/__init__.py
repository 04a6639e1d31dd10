"""Figures and explanations for a network or a plan."""
