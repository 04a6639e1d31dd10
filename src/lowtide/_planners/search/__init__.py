"""Lowtide's own method: prune, bound, then anneal or enumerate."""
