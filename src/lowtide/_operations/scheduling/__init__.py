"""Making a schedule from history."""
