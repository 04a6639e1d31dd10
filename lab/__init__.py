"""Real routers and switches in network namespaces, built from a Lowtide network."""
