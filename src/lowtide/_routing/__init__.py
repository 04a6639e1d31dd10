"""Link loads for a given set of awake links. Knows nothing of power or of methods."""
