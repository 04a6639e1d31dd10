"""Controllers: each takes observations and returns actions, in a replay or on live devices."""
