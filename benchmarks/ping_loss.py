"""Pings lost on real FRR routers as a link sleeps and wakes: by Lowtide's steps, and without.

Needs root and the packages of `make lab`. Six routers form a ring with metrics of 10, and one
pings another across the link, 500 times a second.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import networkx as nx

import lowtide
from lab.box import obstacle, until
from lab.controller import command, controlling
from lab.pings import pinging
from lab.routers import Routers, routers

CYCLES = 5


def by_lowtide(lab: Routers, link: lowtide.Link) -> None:
    asleep = lowtide.Asleep((lowtide.LinkRef(link.id, link.a, link.b),))
    plan = lowtide.Plan(asleep=asleep, policy=lowtide.Policy(protect="none"))
    with (
        TemporaryDirectory() as name,
        controlling(command(lab, plan, Path(name)), Path(name)) as run,
    ):
        run.wait_for("settled")
        run.stop()


def by_hand(*stages: str) -> Callable[[Routers, lowtide.Link], None]:
    def cycle(lab: Routers, link: lowtide.Link) -> None:
        routes = lab.next_hops()
        for stage in stages:
            for router, end in ((link.a, link.forward), (link.b, link.backward)):
                lab.configure(router, f"interface {end.interface}\n {stage}")
            time.sleep(3)
        until(lambda: lab.next_hops() == routes, "the routes to return")

    return cycle


WAYS = {
    "lowtide control": by_lowtide,
    "plain shutdown": by_hand("shutdown", "no shutdown"),
    "one metric step": by_hand("ip ospf cost 65535", "shutdown", "no shutdown", "ip ospf cost 10"),
}


def main() -> None:
    if why := obstacle():
        sys.exit(f"Skipped: {why}.")
    ring = nx.cycle_graph("ABCDEF")
    nx.set_edge_attributes(ring, 10, "metric")
    results = []
    with routers(lowtide.from_networkx(ring, capacity=1e9)) as lab:
        link = next(link for link in lab.network.links if {link.a, link.b} == {"B", "C"})
        time.sleep(5)
        for name, cycle in WAYS.items():
            with pinging(lab.ping("A", "C", "-i0.002")) as pings:
                for _ in range(CYCLES):
                    cycle(lab, link)
            results.append(f"{name:16} {pings.lost:5} lost of {pings.sent:,} in {CYCLES} cycles")
    print("\n".join(results))


if __name__ == "__main__":
    main()
