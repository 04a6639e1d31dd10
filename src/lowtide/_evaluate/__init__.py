"""Whether a state is safe, and what power it draws, fast enough for a search to ask."""
