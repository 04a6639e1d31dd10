"""The neighbourhood of the local search: random changes that keep the network connected."""
