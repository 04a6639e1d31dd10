"""Rows that rule out an overloaded set of links, and as many others like it as they can.

They hold for today's IGP metrics only. A load up to today's is no overload, as in `Limits`.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.limits import Limits, Overload
from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Bools, Floats
from lowtide._model.network import Network
from lowtide._routing.reachability import components
from lowtide._solve.cuts import surviving


class Clause(NamedTuple):
    """No safe plan has all of these links `awake`, and all of those `asleep`."""

    awake: list[int]
    asleep: list[int]


def sides(problem: Problem, awake: Bools, overload: Overload) -> Iterator[Bools]:
    """Sets of routers that the overloaded direction leaves, whose cuts may lack capacity."""
    network, direction = problem.network, overload.direction
    up = awake & surviving(problem, overload.failure)
    ends = [network.tail[direction], network.head[direction]]
    graph, metric = _graph(network, up), network.metric[direction]
    towards, away = dijkstra(graph.T, indices=ends), dijkstra(graph, indices=ends)
    yield towards[0] + metric == towards[1]  # those that reach its head over it
    yield away[1] + metric != away[0]  # those that its tail reaches otherwise
    up[[direction, direction ^ 1]] = False
    if (piece := components(network, up))[ends[0]] != piece[ends[1]]:
        yield piece == piece[ends[0]]


def explanation(
    evaluator: Evaluator, limits: Limits, awake: Bools, overload: Overload
) -> Clause | None:
    """Few links whose states force the overload, or None where it rests on equal-cost paths.

    A demand must cross the direction if a path over it is surely awake, and every path round it
    that may be awake is longer. The links that this does not need are then let go, one by one.
    """
    problem, direction = evaluator.problem, overload.direction
    network, up = problem.network, surviving(problem, overload.failure)
    tail, head, metric = network.tail, network.head, network.metric
    column = int(np.flatnonzero(limits.matrices == overload.matrix)[0])
    allowed = limits.allowed(overload.failure)[direction, column] * (1 + 1e-6)
    component = evaluator.connectivity.component[overload.failure]
    rates = limits.traffic.select([column]).to_array()[0] * (component[:, None] == component)
    alike = (tail == tail[direction]) & (head == head[direction]) & (metric == metric[direction])

    def over_it(sure: Bools) -> Floats:
        graph = _graph(network, sure)
        there = dijkstra(graph.T, indices=tail[direction]) + metric[direction]
        return there[:, None] + dijkstra(graph, indices=head[direction])

    def is_forced(round_it: Floats, through: Floats, possible: Bools) -> bool:
        sharing = (possible & alike).sum()
        forced = rates[(round_it > through) | np.isinf(round_it)].sum()
        return bool(forced / sharing > allowed and (sharing == 1 or problem.routing.ecmp))

    sure = possible = awake & up
    round_it, through = dijkstra(_graph(network, possible & ~alike)), over_it(sure)
    if not is_forced(round_it, through, possible):
        return None
    clause, link_of = Clause([direction // 2], []), np.arange(len(awake)) // 2
    for link in np.flatnonzero((up & ~awake)[::2]).tolist():
        shorter = round_it
        for way in (way for way in (2 * link, 2 * link + 1) if not alike[way]):
            over_way = shorter[:, [tail[way]]] + metric[way] + shorter[head[way]]
            shorter = np.minimum(shorter, over_way)
        if is_forced(shorter, through, possible | (link_of == link)):
            round_it, possible = shorter, possible | (link_of == link)
        else:
            clause.asleep.append(link)
    # What cannot be spared from today's network is awake in every plan.
    free = evaluator.connectivity.removable(problem.all_awake()) & (link_of != direction // 2)
    pending = [np.flatnonzero((sure & free)[::2])]
    while pending:
        fewer = sure & ~np.isin(link_of, links := pending.pop())
        if is_forced(round_it, over_it(fewer), possible):
            sure = fewer
        elif len(links) > 1:
            pending += np.array_split(links, 2)
        else:
            clause.awake.extend(links.tolist())
    return clause


def _graph(network: Network, up: Bools) -> csr_array:
    """With the cheapest of parallel links."""
    size, directions = len(network.routers), np.flatnonzero(up)
    directions = directions[np.argsort(network.metric[directions], kind="stable")]
    pairs, first = np.unique((network.tail * size + network.head)[directions], return_index=True)
    starts = np.searchsorted(pairs, size * np.arange(size + 1))
    return csr_array((network.metric[directions[first]] * 1.0, pairs % size, starts), (size, size))
