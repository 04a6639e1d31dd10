"""Sleeping behind NotVia tunnels, rebuilt from the outline in Okonor et al., section IV-C."""

import networkx as nx
import numpy as np

from lowtide._evaluate.loads import all_loads, utilization
from lowtide._evaluate.problem import Problem, Solution
from lowtide._methods.pruner import Pruner
from lowtide._model.arrays import Bools, Floats
from lowtide._model.network import Network
from lowtide._solve.run import Run


def notvia(problem: Problem, run: Run) -> Solution:
    """Sleep each unit, least utilised first, if the tunnel round it is awake and has room.

    Lowtide sets up no tunnels, so the plan must also be safe once the IGP has reconverged.
    """
    pruner, today = Pruner(problem), all_loads(problem)
    limit = np.maximum(problem.policy.max_util * problem.capacity[:, None], problem.drawn(today))
    used = pruner.max_in_unit(utilization(problem, today).max(axis=1))
    tunnels = Tunnels(problem.network)
    for unit in run.until_stopped(sorted(pruner.units(), key=used.__getitem__)):
        fewer = pruner.with_asleep(unit)
        loads = tunnels.loads(today, fewer)
        if loads is not None and (problem.drawn(loads) <= limit * (1 + 1e-9)).all():
            pruner.try_keep(fewer)
    return pruner.solution(run)


class Tunnels:
    """For each direction, the shortest path between its ends that avoids its link."""

    def __init__(self, network: Network) -> None:
        graph = nx.MultiDiGraph()
        ends = list(zip(network.tail.tolist(), network.head.tolist(), strict=True))
        for direction, (tail, head) in enumerate(ends):
            graph.add_edge(tail, head, direction, weight=int(network.metric[direction]))
        self._round: list[list[int]] = []
        for direction, (tail, head) in enumerate(ends):
            rest = nx.restricted_view(graph, [], [(tail, head, direction)])
            path = nx.dijkstra_path(rest, tail, head) if nx.has_path(rest, tail, head) else []
            hops = (rest[here][there] for here, there in nx.utils.pairwise(path))
            self._round.append([min(hop, key=network.metric.__getitem__) for hop in hops])

    def loads(self, today: Floats, awake: Bools) -> Floats | None:
        """Today's loads `[direction, matrix]`, tunnelled round what sleeps, if tunnels are up."""
        loads = today * awake[:, None]
        for direction in np.flatnonzero(~awake):
            if not self._round[direction] or not awake[self._round[direction]].all():
                return None
            loads[self._round[direction]] += today[direction]
        return loads
