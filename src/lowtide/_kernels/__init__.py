"""Compiled building blocks: Numba settings, threads, graphs, heap, Dijkstra and random numbers."""
