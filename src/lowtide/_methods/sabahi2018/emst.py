"""Extended minimum spanning tree: Sabahi Aziz et al., section 3.2."""

from collections import Counter
from collections.abc import Iterator

import networkx as nx
import numpy as np

from lowtide._evaluate.loads import all_loads
from lowtide._evaluate.problem import Problem, Solution
from lowtide._methods.pruner import Pruner
from lowtide._model.arrays import Bools
from lowtide._solve.run import Run


def emst(problem: Problem, run: Run) -> Solution:
    """Sleep core routers, keep a spanning tree of the rest, and add links until it is safe."""
    pruner = Pruner(problem)
    stages = _sleep_core_routers(pruner)
    for awake in _growing(problem, _spanning_tree(problem, stages[-1]), stages):
        if run.stop_reason or pruner.try_keep(awake):
            break
    return pruner.solution(run)


def _sleep_core_routers(pruner: Pruner) -> list[Bools]:
    """What is awake at first, and after each core router goes, least used first.

    The first router on some shortest path that cannot go ends it.
    """
    network, stages = pruner.problem.network, [pruner.awake]
    uses = _paths_through(pruner.problem)
    core = np.flatnonzero(pruner.problem.router_may_sleep).tolist()
    for router in sorted(core, key=uses.__getitem__):
        fewer = stages[-1] & (network.tail != router) & (network.head != router)
        if pruner.evaluator.connectivity.holds(fewer):
            stages.append(fewer)
        elif uses[router]:
            break
    return stages


def _paths_through(problem: Problem) -> Counter[int]:
    """For each router, the demands whose shortest path by metric visits it."""
    network, traffic = problem.network, problem.traffic
    uses: Counter[int] = Counter()
    if not problem.router_may_sleep.any():
        return uses
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(len(network.routers)))
    graph.add_weighted_edges_from(np.c_[network.tail, network.head, network.metric].tolist())
    active = traffic.rates.any(axis=0)
    for source in np.unique(traffic.sources[active]).tolist():
        paths = nx.single_source_dijkstra_path(graph, source)
        for destination in traffic.destinations[active & (traffic.sources == source)].tolist():
            uses.update(paths.get(destination, ()))
    return uses


def _spanning_tree(problem: Problem, awake: Bools) -> Bools:
    """Kruskal's tree round the kept links. A link weighs the live ports of its emptier end."""
    network = problem.network
    ports = np.bincount(network.tail[awake], minlength=len(network.routers))
    weight = np.minimum(ports[network.tail], ports[network.head]) * problem.may_sleep
    tree, joined = ~problem.may_sleep, nx.utils.UnionFind()
    for direction in sorted(2 * np.flatnonzero(awake[::2]), key=weight.__getitem__):
        ends = int(network.tail[direction]), int(network.head[direction])
        if joined[ends[0]] != joined[ends[1]]:
            joined.union(*ends)
            tree[[direction, direction + 1]] = True
    return tree


def _growing(problem: Problem, awake: Bools, stages: list[Bools]) -> Iterator[Bools]:
    """The tree, then one more link at a time, busiest first; routers return last gone first."""
    yield awake
    load = all_loads(problem).max(axis=1).reshape(-1, 2).sum(axis=1).round(3)
    for stage in reversed(stages):
        for link in sorted(np.flatnonzero((stage & ~awake)[::2]), key=lambda link: -load[link]):
            awake = awake.copy()
            awake[2 * link : 2 * link + 2] = True
            yield awake
