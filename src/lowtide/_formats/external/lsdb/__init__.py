"""Link-state databases, as routers print them: IOS, IOS XE, IOS XR, Junos and FRR."""
