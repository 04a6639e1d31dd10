"""The topology-pruning methods of Sabahi Aziz et al., which work on any routing."""
