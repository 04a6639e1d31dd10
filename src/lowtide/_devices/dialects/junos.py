"""Junos OS `set` commands. Tunnels are RSVP-TE."""

import re
from collections.abc import Sequence

from lowtide._devices.delta import Delta
from lowtide._devices.dialects.dialect import NEVER_RUN, UNRESERVED, Lines, RsvpDialect
from lowtide._model.errors import InputError
from lowtide._model.network import card_name
from lowtide._model.plan import Tunnel

_FPC, _PFE = r"(?:fpc[ -]?)?(?P<fpc>\d{1,2})", r"pfe[ -]?(?P<pfe>\d{1,2})"
_SLOT = re.compile(rf"{_FPC}(?:[/ :-]{_PFE})?", re.I | re.A)
_ENGINE = re.compile(rf"{_FPC} (?:(?:fpc[ -]?)?(?P=fpc)[/ :-])?{_PFE}", re.I | re.A)


class JunosDialect(RsvpDialect):
    # Most products refuse a confirmed commit in a private candidate. The next would be for good.
    opening = ("configure exclusive",)
    closing = confirming = ("commit and-quit",)
    confirmed_commit = "commit confirmed {}"
    show_metric = "show {igp} interface {} detail"
    show_port = "show interfaces {} terse"
    show_bundle = "show lacp interfaces {}"
    show_cards = "show chassis fpc detail"
    show_tunnels = "show mpls lsp ingress"
    show_ospf3_neighbors = "show ospf3 neighbor"

    def logical(self, interface: str) -> str:
        """As in Junos itself, a name without a unit means unit 0."""
        return interface if "." in interface else f"{interface}.0"

    def metric(self, direction: int, family: str, value: int | None) -> list[str]:
        name, ipv6 = self.logical(self.wiring.igp_interface(direction)), family == "ipv6"
        places = [f"ospf{'3' * ipv6} area {self.area(direction)} interface {name} metric"]
        if self.igp.protocol == "isis":
            leaf = "ipv6-unicast-metric" if ipv6 else "metric"
            places = [f"isis interface {name} level {n} {leaf}" for n in self.levels(direction)]
        if value is None:
            return [f"delete protocols {place}" for place in places]
        return [f"set protocols {place} {value}" for place in places]

    def configured(self, direction: int) -> list[str]:
        protocols = ["ospf", "ospf3"] if self.igp.protocol == "ospf" else ["isis"]
        port = self.wiring.interface(direction).partition(".")[0]
        shown = [*(f"protocols {name}" for name in protocols), f"interfaces {port}"]
        return [f"show configuration {part} | display inheritance" for part in shown]

    def conditions(self) -> list[str]:
        wide = "Each IS-IS level has wide-metrics-only, or Junos would cap the drain at 63."
        units = "A port that is disabled whole has no other unit in use."
        return [wide, units] if self.igp.protocol == "isis" and not self.igp.narrow else [units]

    def secondary(self, tunnel: Tunnel, rank: int, path: Sequence[int], wanted: bool) -> list[str]:
        name = f"{self.path_name(tunnel)}-{rank}"
        option = f"{self._lsp(tunnel)} secondary {name}"
        if not wanted:
            return [f"delete {option}", f"delete protocols mpls path {name}"]
        return [*self._hops(name, path), f"set {option}"]

    def _hops(self, name: str, path: Sequence[int]) -> list[str]:
        return [f"set protocols mpls path {name} {self.wiring.next_hop(d)} strict" for d in path]

    def changes(self, delta: Delta) -> Lines:
        wiring = self.wiring
        yield from self.metrics(delta.metrics)
        for direction, up in delta.ports.items():
            port, _, unit = self.logical(wiring.interface(direction)).partition(".")
            alone = unit == "0" and not wiring.units_under(direction, port)
            place = port if alone else f"{port} unit {unit}"
            yield wiring.owner(direction), f"{'delete' if up else 'set'} interfaces {place} disable"
        for card, on in delta.cards.items():
            power = "on" if on else "off"
            yield wiring.card_owner(card), f"set chassis {self._slot(card)} power {power}"
        for tunnel in delta.made:
            name = self.path_name(tunnel)
            yield from ((tunnel.source, line) for line in self._hops(name, tunnel.directions))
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
            yield tunnel.source, f"delete protocols mpls path {self.path_name(tunnel)}"

    def _slot(self, card: int) -> str:
        """An FPC, or a forwarding engine on one. To guess could power off more than the card."""
        network = self.wiring.network
        names = [network.cards[c].name for c in reversed(network.card_layout.lineage[card])]
        if found := (_SLOT if len(names) == 1 else _ENGINE).fullmatch(" ".join(names)):
            return f"fpc {found['fpc']}" + (f" pfe {found['pfe']}" if found["pfe"] else "")
        raise InputError(
            f"it is unclear which part of a Junos router {card_name(network.cards[card])} is",
            "Name a line card like fpc2, and a forwarding engine on it like fpc2/pfe1.",
        )

    def _lsp(self, tunnel: Tunnel) -> str:
        return f"protocols mpls label-switched-path {self.path_name(tunnel)}"

    def assumptions(self, tunnels: bool) -> list[str]:
        found, network = self.area_assumption(), self.wiring.network
        if self.igp.protocol == "isis":
            known = network.domain.has_levels or (network.igp and network.igp.level)
            found = [] if known else ["Every link is in IS-IS level 2 alone."]
        if name := self.igp.instance:
            found.append(f"The process {name} runs in the master routing instance.")
        if network.bundling:
            found.append("No bundle has bandwidth-based-metrics.")
        if tunnels:
            found += ["RSVP and MPLS run on every link.", UNRESERVED]
        return [NEVER_RUN, *found]
