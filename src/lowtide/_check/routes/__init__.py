"""The checker's own model of forwarding. No other package may import it."""
