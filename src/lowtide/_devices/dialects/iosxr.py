"""Cisco IOS XR. Tunnels are RSVP-TE."""

from collections.abc import Sequence

from lowtide._devices.delta import Delta
from lowtide._devices.dialects.dialect import NEVER_RUN, UNRESERVED, Lines, RsvpDialect
from lowtide._model.errors import InputError
from lowtide._model.plan import Tunnel


class IosXrDialect(RsvpDialect):
    opening = ("configure",)
    closing = confirming = ("commit", "end")
    confirmed_commit = "commit confirmed minutes {}"
    show_metric = "show {igp} interface {}"
    show_port = "show interfaces {}"
    show_bundle = "show bundle {}"
    show_cards = "show platform"
    show_tunnels = "show mpls traffic-eng tunnels brief"
    show_ospf3_neighbors = "show ospfv3 neighbor"

    def changes(self, delta: Delta) -> Lines:
        wiring = self.wiring
        yield from self.metrics(delta.metrics)
        for direction, up in delta.ports.items():
            if not up:
                wiring.require_shuttable(direction)
            order = " no shutdown" if up else " shutdown"
            for line in (f"interface {wiring.interface(direction)}", order, "exit"):
                yield wiring.owner(direction), line
        for card, on in delta.cards.items():
            command = f"hw-module shutdown location {wiring.card(card)}"
            yield wiring.card_owner(card), f"no {command}" if on else command
        for tunnel in delta.made:
            name, device = self.path_name(tunnel), f"interface {self._tunnel(tunnel)}"
            yield from ((tunnel.source, line) for line in self._hops(name, tunnel.directions))
            yield tunnel.source, f"{device} destination {wiring.loopback(tunnel.target)}"
            yield tunnel.source, f"{device} path-option 10 explicit name {name}"
        for old, new in delta.turns:
            if new:
                yield new.source, self._route(new)
            if old:
                yield old.source, f"no {self._route(old)}"
        for tunnel in delta.broken:
            yield tunnel.source, f"no interface {self._tunnel(tunnel)}"
            yield tunnel.source, f"no explicit-path name {self.path_name(tunnel)}"

    def _hops(self, name: str, path: Sequence[int]) -> list[str]:
        hops = (f"next-address strict ipv4 unicast {self.wiring.next_hop(d)}" for d in path)
        return [f"explicit-path name {name} index {n} {hop}" for n, hop in enumerate(hops, 1)]

    def secondary(self, tunnel: Tunnel, rank: int, path: Sequence[int], wanted: bool) -> list[str]:
        name = f"{self.path_name(tunnel)}-{rank}"
        option = f"interface {self._tunnel(tunnel)} path-option {10 + rank} explicit name {name}"
        if not wanted:
            return [f"no {option}", f"no explicit-path name {name}"]
        return [*self._hops(name, path), option]

    def configured(self, direction: int) -> list[str]:
        protocols = ["ospf", "ospfv3"] if self.igp.protocol == "ospf" else ["isis"]
        return [f"show running-config router {name}" for name in protocols]

    def conditions(self) -> list[str]:
        wide = self.igp.protocol == "isis" and not self.igp.narrow
        return ["IS-IS has metric-style wide."] * wide

    def metric(self, direction: int, family: str, value: int | None) -> list[str]:
        igp, interface = self.igp, self.wiring.igp_interface(direction)
        if igp.instance is None:
            raise InputError(
                "IOS XR sets metrics under the IGP's process, and its name is not known",
                f"Give --instance the name that follows `router {igp.protocol}`.",
            )
        process, word = "ospfv3" if family == "ipv6" else "ospf", "cost"
        within = [f"area {self.area(direction)}", f"interface {interface}"]
        if igp.protocol == "isis":
            process, word = "isis", "metric"
            within = [f"interface {interface}", f"address-family {family} unicast"]
        setting = f"no {word}" if value is None else f"{word} {value}"
        lines = [f"router {process} {igp.instance}", *within, setting]
        nested = [" " * depth + line for depth, line in enumerate(lines)]
        return [*nested, "  exit", " exit", "exit"]

    def _tunnel(self, tunnel: Tunnel) -> str:
        return f"tunnel-te{self.wiring.number(tunnel)}"

    def _route(self, tunnel: Tunnel) -> str:
        prefix = self.wiring.prefix(tunnel.target)
        return f"router static address-family ipv4 unicast {prefix} {self._tunnel(tunnel)}"

    def assumptions(self, tunnels: bool) -> list[str]:
        found = self.area_assumption()
        if self.igp.protocol == "isis":
            found = ["No interface has a metric for one IS-IS level alone, which would win."]
        if self.wiring.network.cards:
            found.append("Each card's name is its location, as `show platform` gives it.")
        if self.wiring.network.bundling:
            found.append("No bundle has a fallback cost or metric for when it loses bandwidth.")
        if tunnels:
            found += [
                "RSVP-TE runs on every link, `ipv4 unnumbered mpls traffic-eng` gives tunnels "
                "their address, and tunnel numbers from 40000 up are free.",
                UNRESERVED,
            ]
        return [NEVER_RUN, *found]
