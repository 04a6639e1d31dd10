"""Networks from tables and graphs, and the rules that complete them."""
