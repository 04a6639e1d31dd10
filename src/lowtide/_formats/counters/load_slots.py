"""The directions that a counter measures, from the way in which it is named."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from lowtide._formats.decode.interface_names import Interfaces, canonical
from lowtide._formats.traffic.names import RouterNames
from lowtide._model.errors import InputError, suggest
from lowtide._model.network import Network

OUTSIDE = "*"
Slots = tuple[int, ...]
_NO_TRAFFIC = ("", "16386", "32767")  # Junos makes these units for itself


def reverse(slots: Slots) -> Slots:
    return tuple(direction ^ 1 for direction in slots)


class SlotFinder:
    """Slots are as in `Series`. `other_interfaces` lists those that are on no link."""

    def __init__(self, network: Network, routers: RouterNames, note: Callable[[str], None]) -> None:
        self._network, self._routers, self._note = network, routers, note
        self._between: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
        self._interfaces: defaultdict[int, Interfaces[int]] = defaultdict(Interfaces)
        self._bundles: dict[object, Slots] = {}
        self.other_interfaces: dict[str, None] = {}
        self._matched: dict[tuple[int, str], bool] = {}
        for index, direction in enumerate(network.directions):
            tail, head = int(network.tail[index]), int(network.head[index])
            self._between[tail, head].append(index)
            if direction.interface:
                self._interfaces[tail].add(direction.interface, index)
            link = network.links[index // 2]
            if name := (link.bundle_b if index % 2 else None) or link.bundle:
                for place in ((tail, canonical(name)), (tail, head, canonical(name))):
                    self._bundles[place] = (*self._bundles.get(place, ()), index)

    def of_interface(self, router: int, name: str) -> Slots:
        """What leaves a router by a port or a bundle. A port counts all of its subinterface."""
        if not (slots := self._bundle("", self._network.router_names[router], "", name)):
            found = self._interfaces[router].find(name, or_its_unit=True)
            slots = () if found is None else (found,)
        self._matched[router, name] = bool(slots)
        return slots

    @property
    def uncounted_units(self) -> list[str]:
        """Subinterfaces that draw on a link's port, where only the link's own unit is counted."""
        parts = {at: (at[0], *canonical(at[1]).partition(".")[::2]) for at in self._matched}
        counted = {parts[at] for at, matched in self._matched.items() if matched}
        ports = {(router, port) for router, port, _ in counted if (router, port, "") not in counted}
        return [
            f"{self._network.router_names[router]} {at[1]}"
            for at, (router, port, unit) in parts.items()
            if (router, port) in ports and not self._matched[at] and unit not in _NO_TRAFFIC
        ]

    def of_row(self, row: dict[str, str]) -> tuple[Slots, Slots]:
        """Where the traffic out of a row's first router goes, and where that into it does."""
        network, start, end = self._network, row.get("from", ""), row.get("to", "")
        if OUTSIDE in (start, end):
            enters = len(network.tail) + self._routers[end if start == OUTSIDE else start]
            directions = (enters,), (enters + len(network.routers),)
            return directions if start == OUTSIDE else (directions[1], directions[0])
        if (link := row.get("link", "")) in network.link_index:
            forward = 2 * network.link_index[link]
            for direction in (forward, forward + 1):
                ends = (start, network.tail[direction]), (end, network.head[direction])
                if all(self._routers[name] == router for name, router in ends if name):
                    return (direction,), (direction ^ 1,)
            raise InputError(f"link {link!r} does not join these routers", "Correct the row.")
        if members := self._bundle(link, start, end, row.get("interface", "")):
            return members, reverse(members)
        if start and row.get("interface"):
            found = self.of_interface(self._routers[start], row["interface"])
            if found:
                return found, reverse(found)
            if not end:
                self.other_interfaces[f"{start} {row['interface']}"] = None
                return (), ()
        if not (start and end):
            remedy = f"{suggest(link, network.link_index)}Give a link's id, or both its routers."
            raise InputError(f"unknown link {link!r}" if link else "the row names no link", remedy)
        tail, head = self._routers[start], self._routers[end]
        if len(self._between[tail, head]) > 1 and (member := link or row.get("interface")):
            cause = f"{member!r} is none of the parallel links between {start} and {end}"
            columns = "the columns interface_a and interface_b"
            raise InputError(cause, f"Use the network's link ids, or give it {columns}.")
        return self.between(tail, head), self.between(head, tail)

    def _bundle(self, name: str, start: str, end: str, interface: str) -> Slots:
        """The members' directions, if a row names a bundle by its interface or its name."""
        network = self._network
        ends = [self._routers[router] for router in (start, end) if router]
        for given in filter(None, map(canonical, (interface, name) if start else ())):
            for spelt in (given, given.removesuffix(".0"), f"{given}.0"):
                if members := self._bundles.get((*ends, spelt)):
                    if len(set(network.bundling.hop[list(members)])) > 1:
                        cause = f"{start} has several bundles called {interface or name}"
                        raise InputError(cause, "Name the neighbour too.")
                    return members
        for first, bundle in network.bundling.bundles.items():
            if name in (bundle.name, bundle.members[0].removesuffix("/1")) and not interface:
                for hop in (2 * first, 2 * first + 1):
                    given_ends = (start, network.tail[hop]), (end, network.head[hop])
                    if all(self._routers[router] == at for router, at in given_ends if router):
                        return tuple(np.flatnonzero(network.bundling.hop == hop).tolist())
        return ()

    def between(self, tail: int, head: int) -> Slots:
        """Those that traffic between two neighbours takes."""
        network = self._network
        if not (directions := self._between[tail, head]):
            a, b = network.router_names[tail], network.router_names[head]
            remedy = "If this is a traffic matrix, give it without --link-loads."
            raise InputError(f"no link joins {a!r} to {b!r}", remedy)
        if len(set(network.bundling.hop[directions])) > 1:
            self._note("A load that names only two routers is shared by parallel links.")
        return tuple(d for d in directions if network.metric[d] == network.metric[directions].min())
