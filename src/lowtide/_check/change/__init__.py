"""Checking the steps of a change."""
