"""Time and peak memory as routers, links, members and matrices grow tenfold, on generated networks.

Each task runs in a process of its own, so that its memory is its own.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
from scipy.spatial import Delaunay, KDTree

import lowtide
from benchmarks.common import heading, row

# Routers, matrices, links a router, members a bundle, and the time limit of `plan`.
CASES = {
    "small": (30, 1, 3, 1, 5),
    "routers": (300, 1, 3, 1, 5),
    "links": (30, 1, 30, 1, 5),
    "members": (30, 1, 3, 10, 5),
    "matrices": (30, 100, 3, 1, 5),
    "more-matrices": (30, 1000, 3, 1, 5),
    "one": (100, 1, 3, 1, None),
    "week": (100, 2016, 3, 1, None),
    "1000": (1000, 1, 3, 1, 60),
    "2000": (2000, 1, 3, 1, 240),
    "3000": (3000, 1, 3, 1, 520),
}


def generated(routers, matrices, density=3, members=1):
    """A planar mesh, denser if need be, with gravity traffic that peaks at 30%."""
    rng = np.random.default_rng(0)
    points, graph = rng.random((routers, 2)), nx.empty_graph(routers)
    for triangle in Delaunay(points).simplices.tolist():
        nx.add_cycle(graph, triangle)
    if density > 3:
        graph, near = (
            nx.MultiGraph(graph),
            KDTree(points).query(points, min(density - 5, routers))[1],
        )
        graph.add_edges_from((a, b) for a, others in enumerate(near.tolist()) for b in others[1:])
    for a, b, link in graph.edges(data=True):
        link["metric"] = 1 + int(100 * np.linalg.norm(points[a] - points[b]))
    network = lowtide.from_networkx(graph, capacity=100e9)
    if members > 1:
        links = (
            replace(link, id=f"{link.id}/{member}", bundle=link.id)
            for link in network.links
            for member in range(members)
        )
        network = replace(network, links=tuple(links))
    weight = rng.exponential(size=routers) * rng.uniform(0.6, 1.0, (matrices, routers))
    traffic = lowtide.Traffic.from_array(network, weight[:, :, None] * weight[:, None, :])
    return network, traffic.scaled(0.3 / (lowtide.loads(network, traffic) / network.capacity).max())


def measure(case, tasks, saved):
    """Releases check the same plan: the one that the earlier run has left in `saved`."""
    *size, limit = CASES[case]
    lowtide.plan(*generated(50 if size[0] < 200 else 200, 1), time_limit=2)  # loads the kernels
    network, traffic = generated(*size)
    found, plan = {"links": len(network.links)}, None
    for task in tasks:
        if task == "check" and saved:
            if not saved.exists():
                lowtide.write_plan(plan, saved)
            plan = lowtide.read_plan(saved)
        started = time.perf_counter()
        if task == "inspect":
            lowtide.inspect(network, traffic)
        elif task == "plan":
            plan = lowtide.plan(network, traffic, time_limit=limit)
            summary = plan.summary
            watts = summary.watts_before - summary.watts_after
            found["of bound"] = watts / (summary.watts_before - summary.watts_lower_bound)
        else:
            assert lowtide.check(network, traffic, plan).safe
        found[task] = time.perf_counter() - started
    return found | {"MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}


def in_a_process(case, tasks, saved, source=None):
    command = [sys.executable, "-m", "benchmarks.scaling", case, "--json", "--tasks", *tasks]
    command += ["--saved", saved]
    environment = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    return json.loads(subprocess.check_output(command, env=environment))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES)[:-2], help=", ".join(CASES))
    parser.add_argument("--tasks", nargs="+", default=["inspect", "plan", "check"])
    parser.add_argument("--against", type=Path, help="another release's folder src, for ratios")
    parser.add_argument("--json", action="store_true", help="one case, in this process")
    parser.add_argument("--saved", type=Path, help="with --json, the plan to check")
    options = parser.parse_args()
    if options.json:
        print(json.dumps(measure(options.cases[0], options.tasks, options.saved)))
        return
    columns = "Routers", "Links", "Matrices", "Limit", *options.tasks, "Saved, of bound", "Memory"
    heading("Growth, with link protection", *columns)
    for case in options.cases:
        routers, matrices, *_, limit = CASES[case]
        with tempfile.TemporaryDirectory() as folder:
            job = case, options.tasks, Path(folder) / "plan.json"
            now = in_a_process(*job)
            other = options.against and in_a_process(*job, options.against)
        seconds = (
            f"{now[task]:.2f} s" + (f" ({other[task] / now[task]:.1f})" if other else "")
            for task in options.tasks
        )
        saved = f"{now['of bound']:.0%}" if "of bound" in now else ""
        row(routers, now["links"], matrices, limit or "", *seconds, saved, f"{now['MB']:.0f} MB")


if __name__ == "__main__":
    main()
