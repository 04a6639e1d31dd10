"""Admission control for LSPs: paths are set up on request, and unused links sleep."""
