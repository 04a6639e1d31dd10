"""Immutable data, validated once. Knows neither files nor algorithms."""
