"""FRRouting, as typed into vtysh. Label paths are static, since it has no RSVP."""

from lowtide._devices.delta import Delta
from lowtide._devices.dialects.dialect import Dialect, Lines
from lowtide._model.change import Tunnel


class FrrDialect(Dialect):
    opening = ("configure terminal",)
    closing = ("end",)

    def interface(self, direction: int, metric: int | None, up: bool | None) -> list[str]:
        lines = [f"interface {self.wiring.interface(direction)}"]
        if metric is not None:
            words = "ip ospf cost" if self.igp.protocol == "ospf" else "isis metric"
            lines.append(f" {words} {metric}")
        if up is False:
            self.wiring.require_shuttable(direction)
        if up is not None:
            lines.append(" no shutdown" if up else " shutdown")
        return [*lines, "exit"]

    def changes(self, delta: Delta) -> Lines:
        wiring = self.wiring
        for direction in sorted({*delta.metrics, *delta.ports}):
            metric, up = delta.metrics.get(direction), delta.ports.get(direction)
            for line in self.interface(direction, metric, up):
                yield wiring.owner(direction), line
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
            router, name = wiring.owner(direction), wiring.interface(direction)
            if direction not in delta.ports:
                yield router, f"show {'ip ospf' if ospf else 'isis'} interface {name}"
            elif delta.ports[direction]:
                yield router, "show ip ospf neighbor" if ospf else "show isis neighbor"
            else:
                yield router, f"show interface {name}"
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
        return [static] if tunnels else []
