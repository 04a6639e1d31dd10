"""The method `exact`: equations 1 to 4 of Ruiz-Rivera et al., over each request's k paths.

Their program has no solution unless all requests fit. This one first accepts as many as it can,
and then keeps the fewest directions and routers awake. What any accepted request uses, at any
time, counts as awake.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lowtide._admission.reservations import Reservations
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.plan import Policy
from lowtide._model.results import Request, events
from lowtide._solve.program import Program
from lowtide._solve.run import Run

_MAX_ENTRIES = 5_000_000
_SCALE = 1e4  # of a capacity row, so that the solver's tolerance is far below the checker's


class Optimum(NamedTuple):
    """A path for each request, empty if rejected, and how far from the optimum that can be."""

    paths: list[list[int]]
    most_accepted: int
    awake: int
    least_awake: int
    stop_reason: str


class Model:
    """The program over each request's `candidates`, on a network with nothing `reserved` yet."""

    def __init__(
        self,
        network: Network,
        policy: Policy,
        reserved: Reservations,
        requests: Sequence[Request],
        candidates: Sequence[Sequence[Ints]],
        run: Run,
    ) -> None:
        self._network, self._reserved, self._requests = network, reserved, requests
        self.paths = [(i, path) for i, paths in enumerate(candidates) for path in paths]
        self.owner = np.array([owner for owner, _ in self.paths], dtype=np.int64)
        self._directions = np.array([d for _, path in self.paths for d in path], dtype=np.int64)
        self._of = np.repeat(np.arange(len(self.paths)), [len(path) for _, path in self.paths])
        kept = np.array([router.keep or router.name in policy.keep for router in network.routers])
        self._held = kept | (policy.sleep == "links")

        self.program = program = Program(run)
        self.takes = program.variables(len(self.paths))
        self._awake = program.variables(len(network.tail), least=~reserved.asleep)
        self._routers = program.variables(len(network.routers), least=self._held)
        program.require(len(requests), (self.owner, self.takes, 1), most=1)
        # Since a request takes one path, all its paths over a direction can share one row.
        uses, row = np.unique([self.owner[self._of], self._directions], axis=1, return_inverse=True)
        taken = (row.ravel(), self.takes[self._of], 1)
        awake = (np.arange(uses.shape[1]), self._awake[uses[1]], -1)
        program.require(uses.shape[1], taken, awake, most=0)
        program.at_most(self._awake, self._routers[[network.tail, network.head]])
        if reserved.paired:
            program.at_most(self._awake, self._awake[np.arange(len(network.tail)) ^ 1])
        self._limit_loads()

    def _limit_loads(self) -> None:
        reserved, owners, entries = self._reserved, self.owner[self._of], 0
        rows = self._directions & ~1 if reserved.shared else self._directions
        rates = np.array([request.rate_bps for request in self._requests])
        share = np.minimum(rates[owners] / np.maximum(reserved.limit[rows], 1e-9), 2)
        directions = np.arange(len(reserved.limit))
        # Room that only an awake direction has makes a tighter bound, where it is its own.
        own = reserved.paired or not reserved.shared
        room, fixed = (directions, self._awake, -_SCALE * own), _SCALE * (not own)
        for present in _busiest_moments(self._requests):
            on = present[owners]
            if (entries := entries + int(on.sum())) > _MAX_ENTRIES:
                cause = f"the integer program would have over {_MAX_ENTRIES:,} entries"
                raise InputError(cause, "Use --method green, or fewer requests.")
            term = (rows[on], self.takes[self._of[on]], _SCALE * share[on])
            self.program.require(len(reserved.limit), term, room, most=fixed)

    def values(self, chosen: Bools) -> Floats:
        """All the variables, given which paths are taken."""
        network, reserved = self._network, self._reserved
        used = np.union1d(self._directions[chosen[self._of]], np.flatnonzero(~reserved.asleep))
        values = np.zeros(self.program.size)
        values[self.takes], values[self._routers] = chosen, self._held
        values[self._awake[np.union1d(used, used ^ reserved.paired)]] = 1
        values[self._routers[np.union1d(network.tail[used], network.head[used])]] = 1
        return values


def solve(model: Model, start: list[list[int]], run: Run) -> Optimum:
    """Improve on the paths in `start`, which must be among the candidates."""
    chosen = np.array([path.tolist() == start[owner] for owner, path in model.paths], dtype=bool)
    most, stops = len(set(model.owner.tolist())), []
    if chosen.sum() < most:
        cost = np.zeros(model.program.size)
        cost[model.takes] = -1
        found = model.program.solve(cost, model.values(chosen), run.seconds_left / 2)
        if found.values is not None and (found.values[model.takes] > 0.5).sum() > chosen.sum():
            chosen = found.values[model.takes] > 0.5
        most = math.floor(min(most, -found.bound + 1e-6))
        stops.append(found.stop_reason)

    model.program.require(1, (0, model.takes, 1), least=int(chosen.sum()))
    cost = np.ones(model.program.size)
    cost[model.takes] = 0
    found = model.program.solve(cost, model.values(chosen))
    if found.values is not None:
        chosen = min(found.values[model.takes] > 0.5, chosen, key=lambda c: cost @ model.values(c))
    paths: list[list[int]] = [[] for _ in start]
    for index in np.flatnonzero(chosen):
        paths[model.owner[index]] = model.paths[index][1].tolist()
    awake = int(cost @ model.values(chosen))
    least = math.ceil(min(awake, max(0, found.bound - 1e-6)))
    stop = next((stop for stop in (*stops, found.stop_reason) if stop != "optimal"), "optimal")
    return Optimum(paths, most, awake, least, stop)


def _busiest_moments(requests: Sequence[Request]) -> Iterator[Bools]:
    """The requests present just before each end that follows a start, and after the last start."""
    present, grown = np.zeros(len(requests), dtype=bool), False
    for _, starts, index in events(requests):
        if grown and not starts:
            yield present
        present[index] = grown = starts
    if grown:
        yield present
