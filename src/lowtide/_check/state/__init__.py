"""The rules of a policy, applied to one state of the network."""
