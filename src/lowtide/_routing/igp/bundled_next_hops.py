"""Disruption-free steps where links form bundles."""

from collections.abc import Iterable

import numpy as np

from lowtide._model.arrays import Bools, Ints
from lowtide._model.network import Network, require_flat
from lowtide._model.plan import Policy
from lowtide._routing.igp.next_hops import NextHops


def next_hops_of(network: Network, policy: Policy, *, ecmp: bool) -> NextHops:
    """Today's FIBs, on which to try steps of what the policy lets sleep at once."""
    require_flat(network, "disruption-free sleeping")
    kind = BundledNextHops if network.bundling else NextHops
    return kind(network, unit_size=1 if policy.sleep == "directions" else 2, ecmp=ecmp)


class BundledNextHops(NextHops):
    """A member's step changes no FIB at all, unless it takes its bundle up or down."""

    @property
    def awake(self) -> Bools:
        return self._members.copy()

    def start(self, awake: Bools, metric: Ints) -> None:
        self._members = awake.copy()
        super().start(self._network.bundling.hops(awake), metric)

    def flip(self, units: Iterable[int]) -> list[int]:
        pending, done = list(units), list[int]()
        while flipped := [unit for unit in pending if self._flip_member(unit)]:
            pending, done = [unit for unit in pending if unit not in flipped], done + flipped
        return done

    def _flip_member(self, unit: int) -> bool:
        bundling, after = self._network.bundling, self._members.copy()
        after[unit : unit + self.unit_size] ^= True
        hop = int(bundling.hop[unit])
        same = bundling.is_up(after)[unit] == bundling.is_up(self._members)[unit]
        if done := bool(same or super().flip([hop - hop % self.unit_size])):
            self._members = after
        return done

    def crossing(self, sources: Ints, destinations: Ints, among: Bools) -> Bools:
        hops = np.zeros_like(among)
        hops[self._network.bundling.hop[among]] = True
        return super().crossing(sources, destinations, hops)
