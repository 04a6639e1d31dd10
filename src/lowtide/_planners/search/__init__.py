"""Lowtide's own method: prune, bound, then walk or enumerate."""
