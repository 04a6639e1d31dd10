"""The built-in example: an invented backbone, and a synthetic day of traffic on it."""
