"""Driving live devices, and failing safe."""
