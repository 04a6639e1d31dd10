"""Junos OS `set` commands. Tunnels are RSVP-TE."""

from lowtide._devices.delta import Delta
from lowtide._devices.dialects.dialect import NEVER_RUN, UNRESERVED, Dialect, Lines, vendor_checks
from lowtide._model.change import Tunnel


class JunosDialect(Dialect):
    opening = ("configure private",)
    closing = ("commit and-quit",)

    def changes(self, delta: Delta) -> Lines:
        wiring = self.wiring
        for direction, metric in delta.metrics.items():
            place = f"ospf area {self.igp.area} interface {self._logical(direction)}"
            if self.igp.protocol == "isis":
                place = f"isis interface {self._logical(direction)} level 2"
            yield wiring.owner(direction), f"set protocols {place} metric {metric}"
        for direction, up in delta.ports.items():
            port, _, unit = self._logical(direction).partition(".")
            alone = unit == "0" and not wiring.units_under(direction, port)
            place = port if alone else f"{port} unit {unit}"
            yield wiring.owner(direction), f"{'delete' if up else 'set'} interfaces {place} disable"
        for tunnel in delta.made:
            name = self._name(tunnel)
            for direction in tunnel.directions:
                hop = wiring.next_hop(direction)
                yield tunnel.source, f"set protocols mpls path {name} {hop} strict"
            to = f"to {wiring.loopback(tunnel.target)}"
            # Without no-install-to-address, BGP would use the tunnel as soon as it came up.
            for words in (to, "no-install-to-address", "no-cspf", f"primary {name}"):
                yield tunnel.source, f"set {self._lsp(tunnel)} {words}"
        for old, new in delta.turns:
            if new:
                yield new.source, f"set {self._lsp(new)} install {wiring.prefix(new.target)} active"
            if old:
                yield old.source, f"delete {self._lsp(old)} install {wiring.prefix(old.target)}"
        for tunnel in delta.broken:
            yield tunnel.source, f"delete {self._lsp(tunnel)}"
            yield tunnel.source, f"delete protocols mpls path {self._name(tunnel)}"

    def _logical(self, direction: int) -> str:
        """As in Junos itself, a name without a unit means unit 0."""
        name = self.wiring.interface(direction)
        return name if "." in name else f"{name}.0"

    def _name(self, tunnel: Tunnel) -> str:
        return f"lowtide-{self.wiring.number(tunnel)}"

    def _lsp(self, tunnel: Tunnel) -> str:
        return f"protocols mpls label-switched-path {self._name(tunnel)}"

    def checks(self, delta: Delta) -> Lines:
        return vendor_checks(
            self,
            delta,
            self._logical,
            metric=f"show {self.igp.protocol} interface {{}} detail",
            port="show interfaces {} terse",
            tunnels="show mpls lsp ingress",
        )

    def assumptions(self, tunnels: bool) -> list[str]:
        found = [f"Every link is in OSPF area {self.igp.area} (--area)."]
        if self.igp.protocol == "isis":
            found = ["Every link is in IS-IS level 2 alone."]
        if tunnels:
            found += ["RSVP and MPLS run on every link.", UNRESERVED]
        return [NEVER_RUN, *found]
