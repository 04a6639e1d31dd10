"""Results as people read them. Knows nothing of how plans are made."""
