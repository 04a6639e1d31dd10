"""Decoding any table, whatever it lists: its header, rows, numbers and times."""
