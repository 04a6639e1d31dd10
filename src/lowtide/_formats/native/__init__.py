"""Lowtide's own files."""
