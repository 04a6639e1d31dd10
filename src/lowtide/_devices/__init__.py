"""Configuration text and live drivers."""
