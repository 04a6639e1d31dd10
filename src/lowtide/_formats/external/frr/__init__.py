"""Link-state databases as FRR's vtysh prints them."""
