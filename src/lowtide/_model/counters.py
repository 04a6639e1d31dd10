"""The traffic matrices that could be behind some link counters, and certificates about them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lowtide._model import text
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.routing import RoutingKind

COUNTER_ERROR = 0.02


class Origin(NamedTuple):
    """The network and state in which counters were read, and each one's position there."""

    network: Network
    awake: Bools
    metric: Ints
    rows: Ints


@dataclass(frozen=True, eq=False)
class CounterBounds:
    """In each interval, every matrix whose loads stay within that row of `bounds`.

    A row has the directions, with a bundle's total on its first member. Where edge counters are
    known, what enters at each router follows, and then what leaves. The loads are those of the IGP
    over `awake`, with `metric`. `measured` is as read, with NaN for the rest. `unexplained` is the
    most load on each direction that no route accounts for, and `held` marks the directions that
    must stay awake for it. If links have been taken out since, their counters come last, and the
    loads are those of the `origin`.
    """

    bounds: Floats
    measured: Floats
    awake: Bools
    metric: Ints
    unexplained: Floats
    held: Bools
    error: float
    origin: Origin | None = None

    def read_on(self, network: Network) -> Origin:
        rows = np.arange(self.bounds.shape[1])
        return self.origin or Origin(network, self.awake, self.metric, rows)

    def select(self, intervals: Sequence[int]) -> "CounterBounds":
        return replace(self, bounds=self.bounds[intervals], measured=self.measured[intervals])

    def scaled(self, factor: float) -> "CounterBounds":
        loads = self.bounds, self.measured, self.unexplained
        bounds, measured, unexplained = (factor * each for each in loads)
        return replace(self, bounds=bounds, measured=measured, unexplained=unexplained)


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
    if not routing.is_igp or network.domain.has_choices:
        why = "a limit on equal-cost paths" if routing.is_igp else f"{routing.name} routing"
        remedy = "Use an estimate instead: --margin 0.5, or `estimate_traffic`."
        raise InputError(f"a proof from link counters does not work with {why}", remedy)
