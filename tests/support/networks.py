"""Small networks for tests: written out, or drawn at random."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from lowtide import Asleep, Direction, Link, LinkRef, Network, Plan, Policy, Router, Traffic
from lowtide._evaluate.problem import Problem
from lowtide._formats.native.power_file import read_power
from lowtide._model.routing import routing_kind

EXAMPLES = Path(__file__).parents[2] / "examples"
SAMPLES = Path(__file__).parents[1] / "samples"


def network_of(links, capacity=100.0, **changes):
    """From words such as "AB BC AB2": two one-letter routers, then anything to tell links apart.

    A keyword such as `AB={"metric": 3}` changes one link.
    """
    built = []
    for name in links.split():
        fields = {"capacity": capacity, "metric": 1, "delay": 0.001} | changes.get(name, {})
        direction = Direction(*(fields.pop(key) for key in ("capacity", "metric", "delay")))
        built.append(Link(name, name[0], name[1], direction, direction, **fields))
    routers = sorted({end for link in built for end in (link.a, link.b)})
    return Network(tuple(map(Router, routers)), tuple(built))


def demands(network, **rates):
    """One matrix, from keywords such as `AC=40`."""
    return Traffic.from_demands(network, {tuple(pair): rate for pair, rate in rates.items()})


def sleeping(links="", routers="", directions=(), **policy):
    """A plan for a network from `network_of`."""
    refs = tuple(LinkRef(name, name[0], name[1]) for name in links.split())
    return Plan(asleep=Asleep(refs, tuple(directions), tuple(routers)), policy=Policy(**policy))


def problem_of(network, traffic, policy, routing="igp", power="modern"):
    return Problem(network, traffic, policy, read_power(power), routing_kind(routing))


def random_case(seed, routers=(4, 7), links=(6, 12), matrices=(1, 7)):
    """A network with parallel links, ties, groups and uneven watts, and traffic that matters."""
    rng = np.random.default_rng(seed)
    size, count = rng.integers(*routers, endpoint=True), rng.integers(*links, endpoint=True)
    built = []
    for index in range(count):
        a, b = rng.choice(size, 2, replace=False)
        if index < size and rng.random() < 0.85:
            a, b = index, (index + 1) % size
        forward = Direction(
            float(rng.choice([40, 100, 100])), int(rng.integers(1, 4)), rng.uniform(1e-3, 5e-3)
        )
        backward = (
            forward
            if rng.random() < 0.7
            else replace(forward, metric=int(rng.integers(1, 4)), capacity=70.0)
        )
        groups = (f"g{rng.integers(2)}",) if rng.random() < 0.2 else ()
        watts = float(rng.integers(5, 12))
        built.append(
            Link(f"l{index}", f"r{a}", f"r{b}", forward, backward, watts=watts, srlgs=groups)
        )
    network = Network(tuple(Router(f"r{i}", watts=20.0) for i in range(size)), tuple(built))
    busy = rng.random(size) < 0.75
    rates = rng.random((rng.integers(*matrices, endpoint=True), size, size)) ** 2 * np.outer(
        busy, busy
    )
    return network, Traffic.from_array(network, rates * rng.uniform(50, 500) / size**2 * 2)


def random_policy(seed, sleep=("links", "links", "routers")):
    rng = np.random.default_rng([seed, 1])
    return Policy(
        protect=str(rng.choice(["none", "connectivity", "link", "link", "node"])),
        sleep=str(rng.choice(sleep)),
        max_stretch=2.5 if rng.random() < 0.2 else None,
        max_hops=4 if rng.random() < 0.15 else None,
        max_delay=0.015 if rng.random() < 0.15 else None,
        keep=("l1", "r0") if rng.random() < 0.2 else (),
        shared_capacity=bool(rng.random() < 0.2),
    )
