"""The REPETITA instances that tests and benchmarks use."""

import lowtide

# Routers, links, peak utilisation unscaled, and the scale that brings the peak to about 40%.
INSTANCES = {
    "AttMpls": (25, 57, 1.814354, 0.22),
    "Geant2012": (40, 61, 2.101663, 0.19),
    "Garr201201": (61, 89, 1.005474, 0.40),
    "Uninett2010": (74, 101, 1.209046, 0.33),
    "rf1755": (87, 161, 1.423285, 0.28),
    "rf1221": (104, 151, 1.305070, 0.31),
    "Interoute": (110, 156, 2.187958, 0.18),
    "rf6461": (138, 372, 1.948835, 0.21),
    "Cogentco": (197, 245, 1.634935, 0.24),
    "rf1239": (315, 972, 1.244494, 0.32),
}


def files(data, name):
    graph = next(data.glob(f"repetita/*/{name}*.graph"))
    return graph, min(graph.parent.glob(f"{graph.stem}.*demands"))


def scaled(data, name):
    graph, demands = files(data, name)
    network = lowtide.read_network(graph)
    return network, lowtide.read_traffic(demands, network).scaled(INSTANCES[name][3])
