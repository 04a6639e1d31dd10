"""FRRouting, as typed into vtysh. Label paths are static, since it has no RSVP."""

from collections import defaultdict

from lowtide._devices.delta import Delta
from lowtide._devices.dialects.dialect import Lines, VendorDialect
from lowtide._model.plan import Tunnel


class FrrDialect(VendorDialect):
    opening = ("configure terminal",)
    closing = ("end",)

    def _settings(self, family: str, value: int | None) -> list[str]:
        if self.igp.protocol == "isis" and family == "ipv6":
            return []  # one metric serves every topology
        words = {"ipv4": "ip ospf cost", "ipv6": "ipv6 ospf6 cost"}[family]
        words = words if self.igp.protocol == "ospf" else "isis metric"
        return [f" no {words}" if value is None else f" {words} {value}"]

    def metric(self, direction: int, family: str, value: int | None) -> list[str]:
        settings, name = self._settings(family, value), self.wiring.igp_interface(direction)
        return [f"interface {name}", *settings, "exit"] if settings else []

    def configured(self, direction: int) -> list[str]:
        return ["show running-config"]

    def interface(self, direction: int, metric: int | None, up: bool | None) -> list[str]:
        """The metric goes first, and on the bundle if the link is in one."""
        wiring, settings = self.wiring, defaultdict[str, list[str]](list)
        for family in () if metric is None else self.families(direction):
            settings[wiring.igp_interface(direction)] += self._settings(family, metric)
        if up is False:
            wiring.require_shuttable(direction)
        if up is not None:
            settings[wiring.interface(direction)].append(" no shutdown" if up else " shutdown")
        blocks = ([f"interface {name}", *lines, "exit"] for name, lines in settings.items())
        return [line for block in blocks for line in block]

    def changes(self, delta: Delta) -> Lines:
        wiring = self.wiring
        for direction in sorted({*delta.metrics, *delta.ports}):
            metric, up = delta.metrics.get(direction), delta.ports.get(direction)
            for line in self.interface(direction, metric, up):
                yield wiring.owner(direction), line
        for card, on in delta.cards.items():
            power = "on" if on else "off"
            yield wiring.card_owner(card), f"! Power card {wiring.card(card)} {power}"
        for word, tunnels in (("", delta.made), ("no ", delta.broken)):
            for tunnel in tunnels:
                label = wiring.label(tunnel)
                for direction in tunnel.directions[1:]:
                    out = "implicit-null" if direction == tunnel.directions[-1] else label
                    hop = wiring.next_hop(direction)
                    yield wiring.owner(direction), f"{word}mpls lsp {label} {hop} {out}"
        for old, new in delta.turns:
            if new:
                yield new.source, self._route(new)
            # A route through the same next hop replaces the old one, and would go with it.
            if old and not (new and new.directions[0] == old.directions[0]):
                yield old.source, f"no {self._route(old)}"

    def _route(self, tunnel: Tunnel) -> str:
        wiring = self.wiring
        label = f" label {wiring.label(tunnel)}" if len(tunnel.directions) > 1 else ""
        hop = wiring.next_hop(tunnel.directions[0])
        return f"ip route {wiring.prefix(tunnel.target)} {hop}{label}"

    def checks(self, delta: Delta) -> Lines:
        wiring, ospf = self.wiring, self.igp.protocol == "ospf"
        for direction in sorted({*delta.metrics, *delta.ports}):
            router = wiring.owner(direction)
            if direction not in delta.ports:
                name = wiring.igp_interface(direction)
                yield router, f"show {'ip ospf' if ospf else 'isis'} interface {name}"
            elif delta.rising[direction]:
                yield router, "show ip ospf neighbor" if ospf else "show isis neighbor"
                if ospf and direction in self.dual_stack:
                    yield router, "show ipv6 ospf6 neighbor"
            else:
                yield router, f"show interface {wiring.interface(direction)}"
        for tunnel in (*delta.made, *delta.broken):
            yield from ((wiring.owner(d), "show mpls table") for d in tunnel.directions[1:])
        for turn in delta.turns:
            for tunnel in filter(None, turn):
                yield tunnel.source, f"show ip route {wiring.prefix(tunnel.target)}"

    def assumptions(self, tunnels: bool) -> list[str]:
        static = (
            "MPLS forwarding is on in each kernel, and labels from 500000 up are free. The label "
            "paths are static: when a link fails, traffic in those over it is lost until they are "
            "replaced."
        )
        cards = "FRR cannot power cards. Those steps are comments: use the platform's own tools."
        return [*([static] if tunnels else []), *([cards] if self.wiring.network.cards else [])]
