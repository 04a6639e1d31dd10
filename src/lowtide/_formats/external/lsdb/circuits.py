"""From the directions that routers advertise to the links and segments that they share."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from ipaddress import ip_interface
from itertools import product

from lowtide._formats.external.lsdb.database import Adjacency, Advertisement, Instance
from lowtide._model.errors import InputError

_MAX_PARALLEL = 256


@dataclass(eq=False)
class End:
    """A router's interface, with what it advertises in each area or level."""

    router: str
    by_scope: dict[str, Adjacency]

    @property
    def address(self) -> str | None:
        return next(filter(None, (link.address for link in self.by_scope.values())), None)


@dataclass(eq=False)
class Circuit:
    """A point-to-point link, or with a name a broadcast segment."""

    ends: list[End]
    segment: str | None = None

    @property
    def routers(self) -> set[str]:
        return {end.router for end in self.ends}


class Circuits:
    """Those that pass the two-way check. `one_way` and `gaps` name what does not."""

    def __init__(self, instance: Instance, found: list[Advertisement]) -> None:
        self.one_way: list[str] = []
        self.gaps: list[str] = []
        self.guessed: list[str] = []
        by_scope = {}
        for scope in sorted({each.scope for each in found}):
            by_scope[scope] = self._within(instance, scope, [x for x in found if x.scope == scope])
        self.all = [circuit for circuits in by_scope.values() for circuit in circuits]
        if instance.protocol == "IS-IS" and len(by_scope) > 1:
            self.all = _over_both_levels(by_scope["1"], by_scope["2"])

    def _within(self, instance: Instance, scope: str, found: list[Advertisement]) -> list[Circuit]:
        routers, circuits = {each.router for each in found}, []
        between: defaultdict[tuple[str, str], list[Adjacency]] = defaultdict(list)
        segments: defaultdict[str, list[End]] = defaultdict(list)
        for each in found:
            for link in each.adjacencies:
                if link.to_segment:
                    segments[link.neighbour].append(End(each.router, {scope: link}))
                elif link.neighbour in routers:
                    between[each.router, link.neighbour].append(link)
                else:
                    self.gaps.append(f"{each.router} names {link.neighbour}, which is missing")
        for a, b in sorted({(min(ends), max(ends)) for ends in between if ends[0] != ends[1]}):
            for there, back in self._pairs(a, b, between[a, b], between[b, a]):
                circuits.append(Circuit([End(a, {scope: there}), End(b, {scope: back})]))
        for name, ends in sorted(segments.items()):
            if len(ends := self._attached(instance, scope, name, ends, routers)) > 1:
                circuits.append(Circuit(sorted(ends, key=lambda end: end.router), name))
        return circuits

    def _attached(
        self, instance: Instance, scope: str, name: str, ends: list[End], known: set[str]
    ) -> list[End]:
        listed = instance.segments.get((scope, name))
        if len(ends) < max(2, len(listed or ())):
            self.gaps.append(f"routers on the segment {name} are missing")
        elif listed is None and instance.protocol == "IS-IS":
            self.gaps.append(f"the LSP of the segment {name} is missing")
        elif listed is None and name not in {end.address for end in ends}:
            self.gaps.append(f"the designated router of the segment {name} is missing")
        elif listed is None and instance.open_ended:
            self.gaps.append("with no network LSAs, a router cut off a segment would not show")
        if listed is None or not known >= {*listed}:
            return ends
        self.one_way += [f"{end.router} -> {name}" for end in ends if end.router not in listed]
        return [end for end in ends if end.router in listed]

    def _pairs(
        self, a: str, b: str, there: list[Adjacency], back: list[Adjacency]
    ) -> list[tuple[Adjacency, Adjacency]]:
        """The two ends of each parallel link: as they name each other, or by nearest address."""
        if max(len(there), len(back)) > _MAX_PARALLEL:
            raise InputError(f"{a} has over {_MAX_PARALLEL} links to {b}")
        candidates = product(enumerate(there), enumerate(back))
        near = sorted((_unlikeness(one, other), i, j) for (i, one), (j, other) in candidates)
        left, right, pairs = dict(enumerate(there)), dict(enumerate(back)), []
        for _, i, j in near:
            if i in left and j in right:
                pairs.append((left.pop(i), right.pop(j)))
        self.one_way += [f"{a} -> {b}"] * len(left) + [f"{b} -> {a}"] * len(right)
        blind = [(x, y) for x, y in pairs if not (x.address or x.local_id)]
        if len(blind) > 1 and any(x.metric != y.metric for x, y in blind):
            self.guessed.append(f"{a}-{b}")
        return sorted(pairs, key=lambda pair: _number(pair[0].address))


def _number(address: str | None) -> int:
    return int(ip_interface(address).ip) if address else 0


def _unlikeness(one: Adjacency, other: Adjacency) -> tuple[bool, int, int]:
    named = any(
        (x.far_address and x.far_address == y.address) or (x.far_id and x.far_id == y.local_id)
        for x, y in ((one, other), (other, one))
    )
    apart = _number(one.address) ^ _number(other.address)
    return not named, apart, abs((one.metric or 0) - (other.metric or 0))


def _over_both_levels(first: list[Circuit], second: list[Circuit]) -> list[Circuit]:
    """A circuit of both levels is advertised in each, and its pseudonodes may differ."""
    at: defaultdict[str, list[Circuit]] = defaultdict(list)
    for circuit in second:
        for router in circuit.routers:
            at[router].append(circuit)
    merged, alone = set(), []
    for circuit in first:
        near = dict.fromkeys(x for router in sorted(circuit.routers) for x in at[router])
        fitting = [x for x in near if x not in merged and _may_be_one(circuit, x)]
        if not fitting:
            alone.append(circuit)
            continue
        merged.add(other := max(fitting, key=partial(_likeness, circuit)))
        for end in circuit.ends:
            if same := next((x for x in other.ends if x.router == end.router), None):
                same.by_scope |= end.by_scope
            else:
                other.ends.append(end)
    return alone + second


def _shared_ends(one: Circuit, other: Circuit) -> list[tuple[End, End]]:
    return [(x, y) for x in one.ends for y in other.ends if x.router == y.router]


def _may_be_one(one: Circuit, other: Circuit) -> bool:
    shared = _shared_ends(one, other)
    known = [x.address == y.address for x, y in shared if x.address and y.address]
    if bool(one.segment) != bool(other.segment):
        return False
    return all(known) if known else len(shared) > 1 or (one.segment or "") == other.segment


def _likeness(one: Circuit, other: Circuit) -> tuple[bool, int, int]:
    shared = _shared_ends(one, other)
    same = sum(x.by_scope["1"].metric == y.by_scope["2"].metric for x, y in shared)
    return one.segment == other.segment, len(shared), same
