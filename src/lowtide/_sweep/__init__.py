"""Running independent tasks of work on local cores or a cluster, and keeping their results."""
