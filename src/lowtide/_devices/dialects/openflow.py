"""OpenFlow 1.3, as shell commands for Open vSwitch's ovs-ofctl."""

from lowtide._devices.delta import Delta
from lowtide._devices.dialects.dialect import Lines, VendorDialect
from lowtide._devices.flows import TABLE, Flow, flows_of

_TOOL = "ovs-ofctl -O OpenFlow13"


class OpenFlowDialect(VendorDialect):
    def changes(self, delta: Delta) -> Lines:
        wiring = self.wiring
        for direction, up in delta.ports.items():
            port, state = wiring.port(direction), "up" if up else "down"
            yield wiring.owner(direction), f'{_TOOL} mod-port "$SWITCH" {port} {state}'
        for router, flows in self._tables(delta).items():
            yield router, f"{_TOOL} --bundle add-flows \"$SWITCH\" - <<'END'"
            yield router, f"delete table={TABLE}"
            yield from ((router, f"add table={TABLE},{flow_text(flow)}") for flow in flows)
            yield router, "END"

    def _tables(self, delta: Delta) -> dict[int, list[Flow]]:
        old, new = (flows_of(self.wiring, side) for side in (delta.step.before, delta.step.after))
        return {router: new[router] for router in {*old, *new} if old[router] != new[router]}

    def checks(self, delta: Delta) -> Lines:
        for direction in delta.ports:
            yield self.wiring.owner(direction), f'{_TOOL} dump-ports-desc "$SWITCH"'
        for router in self._tables(delta):
            yield router, f'{_TOOL} dump-flows "$SWITCH" table={TABLE}'

    def assumptions(self, tunnels: bool) -> list[str]:
        return [
            "$SWITCH is the bridge or connection of the switch that a block is for.",
            f"Table {TABLE} is Lowtide's, and is replaced whole. Table 0 delivers each switch's "
            f"own prefix, and sends all else on with goto_table:{TABLE}.",
            "Open vSwitch empties every table when it gets its first controller, or loses its "
            "last. Set any controller first, and fill table 0 after that.",
            "Switches do not reroute by themselves: when a link fails, the traffic over it is "
            "lost until the rules are replaced. The command lowtide control does that.",
            *(["Links have room for 4 more bytes in a packet."] if tunnels else []),
        ]


def flow_text(flow: Flow) -> str:
    """An entry as ovs-ofctl reads it.

    >>> flow_text(Flow(priority=1, port=2))
    'priority=1,ip,actions=dec_ttl,output:2'
    """
    fields = [f"priority={flow.priority}", *([f"cookie={flow.cookie}"] if flow.cookie else [])]
    if flow.label:
        fields += ["mpls", f"mpls_label={flow.label}"]
        actions = ["pop_mpls:0x0800" if flow.pop else "dec_mpls_ttl"]
    else:
        ends = (("nw_src", flow.source), ("nw_dst", flow.destination))
        fields += ["ip", *(f"{name}={prefix}" for name, prefix in ends if prefix)]
        actions = ["dec_ttl"]  # a stray packet may circle between default rules
    if flow.push:
        actions += ["push_mpls:0x8847", f"set_field:{flow.push}->mpls_label"]
    return f"{','.join(fields)},actions={','.join(actions)},output:{flow.port}"
