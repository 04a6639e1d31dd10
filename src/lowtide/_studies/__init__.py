"""The papers' experiments, with published figures beside measured ones."""
