"""Published methods that prune the topology, and see routing as a black box."""
