"""All-pairs ECMP loads beside netgraph-core, pyNTM and SciPy + NumPy, and the failure sweep.

pyNTM pins an old NetworkX, so it runs in the environment whose Python is named by PYNTM_PYTHON.
"""

import json
import os
import subprocess
import tempfile
from pathlib import Path

import netgraph_core as ngc
import numpy as np
from numpy.testing import assert_allclose
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from benchmarks.common import fastest, heading, parse_options, row
from lowtide._model.network import single_failures
from lowtide._routing.failures import Failures
from lowtide._routing.igp.routing import IgpRouting
from tests.support import repetita


def with_lowtide(network, traffic):
    routing = IgpRouting(network, traffic)

    def loads():
        routing.refresh()
        return routing.loads[:, 0]

    return loads


def with_scipy(network, traffic):
    """Dijkstra from every destination, then one hop at a time over the shortest-path links."""
    size, tail, head, metric = len(network.routers), network.tail, network.head, network.metric
    cheapest = np.full((size, size), np.inf)
    np.minimum.at(cheapest, (head, tail), metric)
    backwards = csr_array(np.where(np.isfinite(cheapest), cheapest, 0))
    demand = traffic.to_array()[0].T.ravel()

    def loads():
        distance = dijkstra(backwards)
        target, direction = np.nonzero(distance[:, tail] == distance[:, head] + metric)
        start, end = target * size + tail[direction], target * size + head[direction]
        share = 1 / np.bincount(start)[start]
        advance = csr_array((share, (end, start)), (size**2, size**2))
        moving, passed = demand, demand.copy()
        while (moving := advance @ moving).any():
            passed += moving
        return np.bincount(direction, passed[start] * share, len(tail))

    return loads


def with_netgraph(network, traffic):
    """One shortest-path graph for each source, and each demand placed on it."""
    count = len(network.tail)
    graph = ngc.StrictMultiDiGraph.from_arrays(
        num_nodes=len(network.routers),
        src=network.tail.astype(np.int32),
        dst=network.head.astype(np.int32),
        capacity=np.full(count, 2 * traffic.totals[0]),
        cost=network.metric.copy(),
        ext_edge_ids=np.arange(count, dtype=np.int64),
    )
    algorithms = ngc.Algorithms(ngc.Backend.cpu())
    handle = algorithms.build_graph(graph)
    rows = [
        [(end, rate) for end, rate in enumerate(r) if rate] for r in traffic.to_array()[0].tolist()
    ]

    def loads():
        state = ngc.FlowState(graph)
        for source, demands in enumerate(rows):
            _, paths = algorithms.spf(handle, source)
            for end, rate in demands:
                state.place_on_dag(source, end, paths, rate, ngc.FlowPlacement.EQUAL_BALANCED)
        return np.bincount(graph.ext_edge_ids_view(), state.edge_flow_view(), count)

    return loads


def with_pyntm(network, traffic, python):
    """Its seconds and loads. It works in Mbit/s."""
    directions = enumerate(zip(network.tail, network.head, network.metric, strict=True))
    demands = zip(traffic.sources, traffic.destinations, traffic.rates[0] / 1e6, strict=True)
    model = [
        "INTERFACES_TABLE",
        "node_object_name\tremote_node_object_name\tname\tcost\tcapacity\tcircuit_id",
        *(f"r{a}\tr{b}\t{d}\t{cost}\t1000000\t{d // 2}" for d, (a, b, cost) in directions),
        "\nNODES_TABLE\nname\tlon\tlat",
        *(f"r{router}\t0\t0" for router in range(len(network.routers))),
        "\nDEMANDS_TABLE\nsource\tdest\ttraffic\tname",
        *(f"r{a}\tr{b}\t{round(rate)}\td{a}-{b}" for a, b, rate in demands),
    ]  # fmt: skip
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.csv"
        path.write_text("\n".join(model) + "\n")
        script = Path(__file__).with_name("pyntm_side.py")
        output = subprocess.run([python, script, path], capture_output=True, text=True, check=True)
    seconds, loads = json.loads(output.stdout.splitlines()[-1])
    return seconds, np.array(loads) * 1e6


def in_whole_mbps(network, traffic):
    """pyNTM reads only whole numbers."""
    return traffic.from_array(network, np.round(traffic.to_array() / 1e6) * 1e6)


def main():
    data = parse_options().data
    heading("All-pairs ECMP loads", "Network", "Lowtide", "SciPy + NumPy", "netgraph-core", "pyNTM")
    for name in ("AttMpls", "Geant2012", "rf6461", "rf1239"):
        network, traffic = repetita.scaled(data, name)
        python = os.environ.get("PYNTM_PYTHON") if len(network.routers) <= 40 else None
        traffic = in_whole_mbps(network, traffic) if python else traffic
        ours, expected = fastest(with_lowtide(network, traffic), 30)
        peers = [fastest(peer(network, traffic)) for peer in (with_scipy, with_netgraph)]
        for _, loads in peers:
            assert_allclose(loads, expected, rtol=1e-9, atol=1e-3)
        if python:
            peers.append(with_pyntm(network, traffic, python))
            assert_allclose(peers[-1][1], expected, rtol=1e-3, atol=1e5)  # it rounds its splits
        cells = [f"{seconds * 1e3:,.1f} ms ({seconds / ours:,.1f}x)" for seconds, _ in peers]
        row(name, f"{ours * 1e3:.2f} ms", *cells, *([] if python else ["not run"]))

    heading("Every single link failure", "Network", "Failures", "Sweep", "As full evaluations")
    for name in ("rf6461", "rf1239"):
        network, traffic = repetita.scaled(data, name)
        routing = IgpRouting(network, traffic)
        failures = Failures.of(single_failures(network, routers=False))
        cases = np.arange(len(failures))
        sweep, swept = fastest(lambda r=routing, f=failures, c=cases: r.failure_loads(f, c))
        full, _ = fastest(routing.refresh, 30)
        for case in cases[::20]:
            routing.update(np.arange(len(network.tail)) // 2 != case)
            routing.refresh()
            assert_allclose(swept[case], routing.loads, rtol=1e-9, atol=1e-3)
        whole = len(cases) * full
        row(
            name,
            len(cases),
            f"{sweep * 1e3:.0f} ms",
            f"{whole * 1e3:,.0f} ms ({whole / sweep:.0f}x)",
        )


if __name__ == "__main__":
    main()
