"""The order in which to take a running network from one plan to another."""
