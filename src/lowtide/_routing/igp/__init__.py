"""OSPF and IS-IS routing: shortest paths by metric, with or without ECMP."""
