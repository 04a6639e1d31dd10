"""Time and peak memory as routers and matrices grow tenfold, on generated networks.

Each size runs in a process of its own, so that its memory is its own.
"""

import multiprocessing
import resource
import time

import networkx as nx
import numpy as np
from scipy.spatial import Delaunay

import lowtide
from benchmarks.common import heading, row

SEARCH_SECONDS = 5


def generated(routers, matrices):
    """A planar mesh of about three links a router, with gravity traffic that peaks at 30%."""
    rng = np.random.default_rng(0)
    points, graph = rng.random((routers, 2)), nx.empty_graph(routers)
    for triangle in Delaunay(points).simplices.tolist():
        nx.add_cycle(graph, triangle)
    for a, b, link in graph.edges(data=True):
        link["metric"] = 1 + int(100 * np.linalg.norm(points[a] - points[b]))
    network = lowtide.from_networkx(graph, capacity=100e9)
    weight = rng.exponential(size=routers) * rng.uniform(0.6, 1.0, (matrices, routers))
    traffic = lowtide.Traffic.from_array(network, weight[:, :, None] * weight[:, None, :])
    return network, traffic.scaled(0.3 / (lowtide.loads(network, traffic) / network.capacity).max())


def measure(routers, matrices):
    network, traffic = generated(routers, matrices)
    lowtide.inspect(*generated(5, 1))  # loads the kernels
    started = time.perf_counter()
    lowtide.inspect(network, traffic)
    swept = time.perf_counter()
    plan = lowtide.plan(network, traffic, time_limit=SEARCH_SECONDS)
    planned = time.perf_counter()
    assert lowtide.check(network, traffic, plan).safe
    seconds = swept - started, planned - swept, time.perf_counter() - planned
    return len(network.links), *seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main():
    columns = "Routers", "Links", "Matrices", "inspect", "plan", "check", "Memory"
    heading(f"Growth, with link protection and --time-limit {SEARCH_SECONDS}", *columns)
    for routers, matrices in ((30, 1), (300, 1), (30, 100), (30, 1000)):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            links, *seconds, megabytes = pool.apply(measure, (routers, matrices))
        row(routers, links, matrices, *(f"{s:.2f} s" for s in seconds), f"{megabytes:.0f} MB")


if __name__ == "__main__":
    main()
