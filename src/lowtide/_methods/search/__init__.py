"""`search`, Lowtide's own method: greedy pruning, a lower bound, then local search."""
