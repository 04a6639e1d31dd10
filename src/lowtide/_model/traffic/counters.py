"""The traffic matrices that could be behind some link counters, and certificates about them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from lowtide._model import text
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.routing import RoutingKind
from lowtide._model.traffic.link_loads import LinkLoads

NOTABLE = 0.01  # of capacity: more load than routing protocols and management explain
# Load within both of these is taken for hellos and BFD, which end with their link.
LINK_LOCAL_SHARE, LINK_LOCAL_RATE = 1e-4, 1e6


class Readings(NamedTuple):
    """Raw counters, and the network and state in which they were read.

    Each may be wrong by the share `error`. All traffic is then multiplied by `factor`.
    """

    network: Network
    awake: Bools
    metric: Ints
    loads: LinkLoads
    error: float
    factor: float = 1.0

    def positions(self, network: Network) -> Ints:
        """Where each direction of a network stands here. It may lack links that were read."""
        if network is self.network:
            return np.arange(len(network.tail))
        links = [self.network.link_index.get(link.id, -1) for link in network.links]
        found = (2 * np.array(links)[:, None] + [0, 1]).ravel()
        same = network.router_names == self.network.router_names and min(links) >= 0
        if not (same and np.array_equal(self.network.tail[found], network.tail)):
            raise InputError("the link loads do not fit this network", "Read them with it.")
        return found


@dataclass(frozen=True, eq=False)
class CounterBounds:
    """What the planner makes of some `readings`. The checker derives its own from them.

    In each interval, it is every matrix whose loads stay within that row of `bounds`. A row has
    the directions, with a bundle's total on its first member. Where edge counters are known, what
    enters at each router follows, and then what leaves. `unexplained` is the most load read on each
    direction that no route uses, and `held` marks the directions that must stay awake for it.
    """

    readings: Readings
    bounds: Floats
    unexplained: Floats
    held: Bools

    def select(self, intervals: Sequence[int]) -> "CounterBounds":
        readings = self.readings._replace(loads=self.readings.loads.select(intervals))
        return replace(self, readings=readings, bounds=self.bounds[intervals])

    def scaled(self, factor: float) -> "CounterBounds":
        readings = self.readings._replace(factor=self.readings.factor * factor)
        return replace(self, readings=readings, bounds=self.bounds * factor)

    def continues(self, earlier: "CounterBounds") -> bool:
        """Whether both were read from the same counters, under the same routes."""
        now, then = self.readings, earlier.readings
        same = np.array_equal(now.awake, then.awake) and np.array_equal(now.metric, then.metric)
        return same and self.bounds.shape[1] == earlier.bounds.shape[1]


def joined(parts: Sequence[CounterBounds]) -> CounterBounds:
    """One series from parts of which each `continues` the one before."""

    def stacked(name: str) -> Any:
        rows = [getattr(part.readings.loads, name) for part in parts]
        return None if rows[0] is None else np.vstack(rows)

    loads = LinkLoads(stacked("rates"), entering=stacked("entering"), leaving=stacked("leaving"))
    return CounterBounds(
        parts[-1].readings._replace(loads=loads),
        np.vstack([part.bounds for part in parts]),
        np.max([part.unexplained for part in parts], axis=0),
        np.any([part.held for part in parts], axis=0),
    )


@dataclass(frozen=True, kw_only=True)
class Certificate:
    """Shows that one direction fits after one failure, or none, whatever the matrix.

    `weights` is on the counters, each named like `out:LINK:ROUTER`, `enter:ROUTER` or
    `leave:ROUTER`. `today` is the weight on today's load. docs/concepts/counters.md has the rule.
    """

    link: str
    source: str
    failure: str | None = None
    today: float = 0.0
    weights: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Proof:
    """The certificates that a plan needs, and a digest of the counters that they were found for."""

    counters: str
    certificates: tuple[Certificate, ...] = ()


@dataclass(frozen=True)
class Demand:
    """One entry of a matrix."""

    source: str
    target: str
    rate_bps: float


def demands_in_words(demands: Sequence[Demand]) -> str:
    largest = sorted(demands, key=lambda demand: -demand.rate_bps)
    return text.some([f"{x.source} -> {x.target} at {text.rate(x.rate_bps)}" for x in largest], 3)


def require_provable(network: Network, routing: RoutingKind) -> None:
    """A proof from counters needs to know each pair's share of each link."""
    cause = "a proof from link counters does not work with"
    remedy = "Use an estimate instead: --margin 0.5, or `estimate_traffic`."
    routing.require_igp(f"{cause} {routing.name} routing", remedy)
    if network.domain.has_choices:
        raise InputError(f"{cause} a limit on equal-cost paths", remedy)
