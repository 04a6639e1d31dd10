"""Link counters from monitoring systems."""
