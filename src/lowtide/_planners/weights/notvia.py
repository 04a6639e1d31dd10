"""Sleeping behind NotVia tunnels, rebuilt from the outline in Okonor et al., section IV-C."""

from __future__ import annotations

import networkx as nx
import numpy as np

from lowtide._model.arrays import Bools, Floats
from lowtide._model.network import Network
from lowtide._planners.loads import all_loads, utilization
from lowtide._planners.problem import Problem, Solution
from lowtide._planners.pruning.pruner import Pruner
from lowtide._planners.run import Run


def notvia(problem: Problem, run: Run) -> Solution:
    """Sleep each part, least utilised first, if the tunnel round it is awake and has room.

    Lowtide sets up no tunnels, so the plan must also be safe once the IGP has reconverged.
    """
    pruner, today = Pruner(problem), all_loads(problem)
    limit = np.maximum(problem.policy.max_util * problem.capacity[:, None], problem.drawn(today))
    used = pruner.of_part(utilization(problem, today).max(axis=1))
    tunnels = Tunnels(problem.network)
    for part in sorted(pruner.parts(), key=used.__getitem__):
        if run.stop_reason:
            break
        fewer = pruner.with_asleep(part)
        loads = tunnels.loads(today, fewer)
        if loads is not None and (problem.drawn(loads) <= limit * (1 + 1e-9)).all():
            pruner.try_keep(fewer)
    return pruner.solution(run)


class Tunnels:
    """For each direction, the shortest path between its ends that avoids its link."""

    def __init__(self, network: Network) -> None:
        graph = nx.MultiDiGraph()
        ends = list(zip(network.tail.tolist(), network.head.tolist(), strict=True))
        for way, (tail, head) in enumerate(ends):
            graph.add_edge(tail, head, way, weight=int(network.metric[way]))
        self._round: list[list[int]] = []
        for way, (tail, head) in enumerate(ends):
            rest = nx.restricted_view(graph, [], [(tail, head, way)])
            path = nx.dijkstra_path(rest, tail, head) if nx.has_path(rest, tail, head) else []
            hops = (rest[here][there] for here, there in nx.utils.pairwise(path))
            self._round.append([min(ways, key=network.metric.__getitem__) for ways in hops])

    def loads(self, today: Floats, awake: Bools) -> Floats | None:
        """Today's loads `[direction, matrix]`, tunnelled round what sleeps, if tunnels are up."""
        loads = today * awake[:, None]
        for way in np.flatnonzero(~awake):
            if not self._round[way] or not awake[self._round[way]].all():
                return None
            loads[self._round[way]] += today[way]
        return loads
