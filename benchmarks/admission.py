"""How fast `green` decides on rf1239, beside the same rule on NetworkX's Dijkstra."""

import time

import networkx as nx

import lowtide
from benchmarks.common import heading, parse_options, row
from lowtide._admission import green
from tests.support import repetita

POLICY = lowtide.Policy(max_util=1.0, protect="none", sleep="directions")


class Peer:
    """The same prices, on a graph that holds each direction's load."""

    def __init__(self, network):
        self.graph = nx.DiGraph(network.to_networkx())
        nx.set_edge_attributes(self.graph, 0.0, "load")

    def price(self, edge, rate):
        taken, full = rate / edge["capacity"], (edge["load"] + rate) / edge["capacity"]
        if full > 1 + 1e-10:
            return None
        waking = green.WAKING * (edge["load"] == 0)
        return 1 + green.TAKING_ALL * taken + green.FILLING * full**4 + waking

    def cheapest(self, source, target, rate):
        try:
            return nx.dijkstra_path(
                self.graph, source, target, lambda _, __, e: self.price(e, rate)
            )
        except nx.NetworkXNoPath:
            return []

    def edges(self, path):
        return [self.graph.edges[hop] for hop in nx.utils.pairwise(path)]


def race(network, requests):
    """CPU seconds for Lowtide and for the peer."""
    stream, started = lowtide.Admitter(network, POLICY), time.process_time()
    decisions = [stream.admit(*request) for request in requests]
    ours = time.process_time() - started

    # Ties may fall otherwise, so the peer takes our path after finding one as cheap.
    peer, theirs = Peer(network), 0.0
    for (source, target, rate), decision in zip(requests, decisions, strict=True):
        started = time.process_time()
        path = peer.cheapest(source, target, rate)
        theirs += time.process_time() - started
        prices = [sum(peer.price(e, rate) for e in peer.edges(p)) for p in (path, decision.routers)]
        assert abs(prices[0] - prices[1]) < 0.01, decision
        for edge in peer.edges(decision.routers):
            edge["load"] += rate
    return ours, theirs


def main():
    network = lowtide.read_network(repetita.files(parse_options().data, "rf1239")[0])
    drawn = lowtide.random_requests(network, 3000, 400e6)
    requests = [(request.source, request.target, request.rate_bps) for request in drawn]
    ours, theirs = map(min, zip(*(race(network, requests) for _ in range(3)), strict=True))
    title = f"{len(requests):,} requests on rf1239 at equal prices, best of three rounds"
    heading(title, "Decided by", "CPU time for each", "Times as long")
    for name, seconds in (("Admitter.admit", ours), ("NetworkX", theirs)):
        row(name, f"{seconds / len(requests) * 1e6:.0f} µs", f"{seconds / ours:.0f}")


if __name__ == "__main__":
    main()
