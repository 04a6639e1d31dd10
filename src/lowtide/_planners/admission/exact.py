"""The method `exact`: equations 1 to 4 of Ruiz-Rivera et al., over each request's k paths.

Their program has no solution unless all requests fit. This one first accepts as many as it can,
and then keeps the fewest directions and routers awake. What any accepted request uses, at any
time, counts as awake.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.errors import InputError
from lowtide._model.requests import Request, events
from lowtide._planners.admission.desk import Desk
from lowtide._planners.program import Program
from lowtide._planners.run import Run

_MOST_ENTRIES = 5_000_000
_SCALE = 1e4  # of a capacity row, so that the solver's tolerance is far below the checker's


class Best(NamedTuple):
    """A path for each request, empty if rejected, and how far from the optimum that can be."""

    paths: list[list[int]]
    most_accepted: int
    awake: int
    least_awake: int
    stop_reason: str


def solve(desk: Desk, requests: Sequence[Request], start: list[list[int]], run: Run) -> Best:
    """Improve on the paths in `start`, which must be among the candidates."""
    model = _Model(desk, requests, run)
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

    model.require_accepted(int(chosen.sum()))
    cost = np.ones(model.program.size)
    cost[model.takes] = 0
    found = model.program.solve(cost, model.values(chosen))
    if found.values is not None:
        chosen = min(found.values[model.takes] > 0.5, chosen, key=lambda c: cost @ model.values(c))
    paths: list[list[int]] = [[] for _ in requests]
    for index in np.flatnonzero(chosen):
        paths[model.owner[index]] = model.paths[index][1].tolist()
    awake = int(cost @ model.values(chosen))
    least = math.ceil(min(awake, max(0, found.bound - 1e-6)))
    stop = next((stop for stop in (*stops, found.stop_reason) if stop != "optimal"), "optimal")
    return Best(paths, most, awake, least, stop)


class _Model:
    def __init__(self, desk: Desk, requests: Sequence[Request], run: Run) -> None:
        self._desk, self._requests = desk, requests
        network, book, policy = desk.network, desk.book, desk.policy
        self.paths = [(i, path) for i, r in enumerate(requests) for path in desk.candidates(r)]
        self.owner = np.array([owner for owner, _ in self.paths], dtype=np.int64)
        self._ways = np.array([way for _, path in self.paths for way in path], dtype=np.int64)
        self._of = np.repeat(np.arange(len(self.paths)), [len(path) for _, path in self.paths])
        self._held = np.array(
            [policy.sleep == "links" or r.keep or r.name in policy.keep for r in network.routers]
        )

        self.program = program = Program(run)
        self.takes = program.variables(len(self.paths))
        self._awake = program.variables(len(network.tail), least=~book.asleep)
        self._routers = program.variables(len(network.routers), least=self._held)
        program.require(len(requests), (self.owner, self.takes, 1), most=1)
        # Since a request takes one path, all its paths over a direction can share one row.
        uses, row = np.unique([self.owner[self._of], self._ways], axis=1, return_inverse=True)
        program.require(
            uses.shape[1],
            (row.ravel(), self.takes[self._of], 1),
            (np.arange(uses.shape[1]), self._awake[uses[1]], -1),
            most=0,
        )
        program.at_most(self._awake, self._routers[[network.tail, network.head]])
        if book.paired:
            program.at_most(self._awake, self._awake[np.arange(len(network.tail)) ^ 1])
        self._limit_loads()

    def _limit_loads(self) -> None:
        book, owners, entries = self._desk.book, self.owner[self._of], 0
        rows = self._ways & ~1 if book.shared else self._ways
        rates = np.array([request.rate_bps for request in self._requests])
        share = np.minimum(rates[owners] / np.maximum(book.limit[rows], 1e-9), 2)
        ways = np.arange(len(book.limit))
        # Room that only an awake direction has makes a tighter bound, where it is its own.
        own = book.paired or not book.shared
        room, fixed = (ways, self._awake, -_SCALE * own), _SCALE * (not own)
        for present in _busiest_moments(self._requests):
            on = present[owners]
            if (entries := entries + int(on.sum())) > _MOST_ENTRIES:
                raise InputError(
                    f"the integer program would have over {_MOST_ENTRIES:,} entries",
                    "Use --method green, or fewer requests.",
                )
            term = (rows[on], self.takes[self._of[on]], _SCALE * share[on])
            self.program.require(len(book.limit), term, room, most=fixed)

    def require_accepted(self, count: int) -> None:
        self.program.require(1, (0, self.takes, 1), least=count)

    def values(self, chosen: Bools) -> Floats:
        """All the variables, given which paths are taken."""
        network, book = self._desk.network, self._desk.book
        used: Ints = np.union1d(self._ways[chosen[self._of]], np.flatnonzero(~book.asleep))
        values = np.zeros(self.program.size)
        values[self.takes], values[self._routers] = chosen, self._held
        values[self._awake[np.union1d(used, used ^ book.paired)]] = 1
        values[self._routers[np.union1d(network.tail[used], network.head[used])]] = 1
        return values


def _busiest_moments(requests: Sequence[Request]) -> Iterator[Bools]:
    """The requests present just before each end that follows a start, and after the last start."""
    present, grown = np.zeros(len(requests), dtype=bool), False
    for _, starts, index in events(requests):
        if grown and not starts:
            yield present
        present[index] = grown = starts
    if grown:
        yield present
