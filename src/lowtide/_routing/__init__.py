"""How traffic flows, given what is awake. Knows nothing of power or methods."""
