"""Routing with one explicit path for each demand: MPLS, DAMOTE and SDN."""
