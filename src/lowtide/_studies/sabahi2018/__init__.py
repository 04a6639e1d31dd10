"""The study of Sabahi Aziz et al.: topology pruning under DAMOTE."""
