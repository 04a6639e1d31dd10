"""A series of traffic matrices."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lowtide._model import text
from lowtide._model.arrays import Bools, Floats, Ints, frozen
from lowtide._model.errors import InputError, suggest
from lowtide._model.memory import require_memory
from lowtide._model.network import Network
from lowtide._model.traffic.counters import CounterBounds, joined

MAX_MATRICES = 500_000
MAX_RATES = 250_000_000  # matrices times demands


@dataclass(frozen=True, eq=False)
class Traffic:
    """One or more matrices over the same demands.

    Demand `p` runs from `routers[sources[p]]` to `routers[destinations[p]]`, at `rates[m, p]`
    bit/s in matrix `m`. Self demands are not among them: `local_routers` names the routers that
    have one. `scale` is the factor already applied to the rates as read, if any. `estimated`
    marks rates that were not measured, and `fit_error` is the share of the link loads behind an
    estimate that it fails to explain.

    With `counters`, it means every matrix that fits them, and `rates` holds the likeliest.

    Build one with `read_traffic`, `from_array`, `from_demands` or `from_counters`.
    """

    routers: tuple[str, ...]
    sources: Ints
    destinations: Ints
    rates: Floats
    _: KW_ONLY
    labels: tuple[str, ...] = ()
    times: tuple[datetime, ...] | None = None
    local_routers: frozenset[str] = frozenset()
    scale: float | None = None
    estimated: bool = False
    fit_error: float | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    counters: CounterBounds | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for name, kind in (("sources", np.int64), ("destinations", np.int64), ("rates", float)):
            object.__setattr__(self, name, frozen(np.array(getattr(self, name), dtype=kind)))
        if self.rates.ndim != 2 or self.rates.shape[1] != len(self.sources) or not len(self):
            raise InputError("traffic needs at least one matrix, with one rate for each demand")
        if not (np.isfinite(self.rates) & (self.rates >= 0)).all():
            raise InputError("a rate is negative or not a number", "Give rates of zero or more.")
        ends = np.concatenate([self.sources, self.destinations])
        if self.sources.shape != self.destinations.shape or not (
            ((ends >= 0) & (ends < len(self.routers))).all()
        ):
            raise InputError("each demand needs a source and a destination among the routers")
        pairs = self.sources * len(self.routers) + self.destinations
        if (self.sources == self.destinations).any() or not np.diff(np.sort(pairs)).all():
            raise InputError("each demand must join two different routers, and appear once")
        if not self.labels:
            object.__setattr__(self, "labels", self._default_labels())
        if len(self.labels) != len(self) or (self.times and len(self.times) != len(self)):
            raise InputError("traffic needs one label and one time for each matrix")

    def _default_labels(self) -> tuple[str, ...]:
        if self.times:
            return tuple(time_label(time) for time in self.times)
        return tuple(f"matrix {number}" for number in range(1, len(self) + 1))

    def __repr__(self) -> str:
        demands = text.count(len(self.sources), "demand")
        span = f", {self.labels[0]} to {self.labels[-1]}" if self.times else ""
        return f"<Traffic: {text.count(len(self), 'matrix', 'matrices')} of {demands}{span}>"

    def __len__(self) -> int:
        """The number of matrices."""
        return len(self.rates)

    @classmethod
    def from_array(
        cls, network: Network, rates: ArrayLike, times: Sequence[datetime] | None = None
    ) -> Traffic:
        """From bit/s indexed `[source, destination]` or `[matrix, source, destination]`."""
        size, names = len(network.routers), list(network.router_names)
        frame: Any = rates
        if {*map(str, getattr(frame, "columns", ()))} & {*names}:  # a DataFrame goes by its labels
            labelled = frame.rename(index=str, columns=str)
            for name in (*labelled.index, *labelled.columns):
                router_position(network, name)
            rates = labelled.reindex(index=names, columns=names, fill_value=0)
        try:
            cube = np.array(rates, dtype=np.float64, ndmin=3)
        except (TypeError, ValueError):
            raise InputError(
                f"the traffic is a {type(rates).__name__}, and no array of numbers",
                "For a file use `read_traffic`, and for a dict `Traffic.from_demands`.",
            ) from None
        if cube.shape[1:] != (size, size):
            raise InputError(
                f"the array has shape {np.shape(rates)}",
                f"Give ({size}, {size}) or (matrices, {size}, {size}), in router order.",
            )
        used = (cube != 0).any(axis=0)
        sources, destinations = np.nonzero(used & ~np.eye(size, dtype=bool))
        return cls(
            network.router_names,
            sources,
            destinations,
            cube[:, sources, destinations],
            times=None if times is None else tuple(times),
            local_routers=frozenset(network.router_names[i] for i in used.diagonal().nonzero()[0]),
        )

    @classmethod
    def from_demands(cls, network: Network, demands: Mapping[tuple[str, str], float]) -> Traffic:
        """One matrix, from bit/s by (source, destination) names."""
        matrix = np.zeros((len(network.routers),) * 2)
        for (source, destination), rate in demands.items():
            matrix[router_position(network, source), router_position(network, destination)] = rate
        return cls.from_array(network, matrix)

    def to_array(self) -> Floats:
        """Bit/s indexed `[matrix, source, destination]`."""
        cube = np.zeros((len(self), len(self.routers), len(self.routers)))
        cube[:, self.sources, self.destinations] = self.rates
        return cube

    @cached_property
    def totals(self) -> Floats:
        """The total rate of each matrix."""
        return frozen(self.rates.sum(axis=1))

    @property
    def caveats(self) -> tuple[str, ...]:
        """What a reader of any result on this traffic must know, beyond `notes`."""
        if not self.rates.any():
            return ("There is no traffic, so only connectivity is proved, and no load.",)
        caveats = [] if self.scale in (None, 1) else [f"Traffic is scaled by {self.scale:g}."]
        if self.counters is not None:
            caveats.append(
                "Results hold for every matrix that fits the link counters. Today's loads are as "
                "measured, and those after a change or a failure are upper bounds."
            )
        if self.estimated:
            caveats.append("Traffic is estimated, not measured: results hold for the estimate.")
        return tuple(caveats)

    def scaled(self, factor: float) -> Traffic:
        """A copy with every rate multiplied."""
        if not (math.isfinite(factor) and factor > 0):
            raise InputError(f"the scale is {factor:g}", "Give --scale a number above zero.")
        return replace(raised(self, factor), scale=(self.scale or 1.0) * factor)

    def select(self, matrices: ArrayLike) -> Traffic:
        """A copy with only these matrices, given by position or as a mask."""
        if not np.size(matrices):
            raise InputError("no matrix is selected", "Give at least one position.")
        chosen = np.atleast_1d(np.arange(len(self))[np.asarray(matrices)]).tolist()
        if chosen == list(range(len(self))):
            return self
        fewer = copy.copy(self)  # which shares the demands, and does not validate them again
        vars(fewer).pop("totals", None)
        vars(fewer).update(
            rates=frozen(self.rates[chosen]),
            labels=tuple(self.labels[index] for index in chosen),
            times=self.times and tuple(self.times[index] for index in chosen),
            counters=self.counters and self.counters.select(chosen),
        )
        return fewer


def raised(traffic: Traffic, factor: float) -> Traffic:
    """As `scaled`, for a margin: the result does not count as scaled by its user."""
    counters = traffic.counters and traffic.counters.scaled(factor)
    return replace(traffic, rates=traffic.rates * factor, counters=counters)


def as_estimate(traffic: Traffic) -> Traffic:
    """The explicit step down from every matrix that fits some counters to the likeliest one."""
    return replace(traffic, counters=None, estimated=True) if traffic.counters else traffic


def held_awake(network: Network, traffic: Traffic) -> Bools:
    """The directions that carry load which no route explains, and so must stay awake."""
    if traffic.counters is None:
        return np.zeros(len(network.tail), dtype=bool)
    return traffic.counters.held[traffic.counters.readings.positions(network)]


def continues(later: Traffic, earlier: Traffic) -> bool:
    """Whether two observations can form one series. Counters can only under the same routes."""
    return not (later.counters and earlier.counters) or later.counters.continues(earlier.counters)


def concatenated(network: Network, parts: Sequence[Traffic]) -> Traffic:
    """One series without times, from parts of which each `continues` the one before."""
    if counted := [part.counters for part in parts if part.counters]:
        rates = np.vstack([part.rates for part in parts])
        return replace(parts[-1], rates=rates, labels=(), times=None, counters=joined(counted))
    series = Traffic.from_array(network, np.concatenate([part.to_array() for part in parts]))
    return replace(series, local_routers=parts[-1].local_routers)


def require_headroom(headroom: float) -> None:
    if not 0 <= headroom < math.inf:
        raise InputError(f"--headroom is {headroom:g}", "Give a share of 0 or more, such as 0.1.")


def proved_for(traffic: Traffic) -> str:
    return "counters" if traffic.counters else "estimate" if traffic.estimated else "matrices"


def require_size(matrices: int, demands: int) -> None:
    """Refuse a series that is too large, before memory is spent on it."""
    remedy = "Split the series, and check a plan on each part."
    if matrices > MAX_MATRICES:
        raise InputError(f"there are more than {MAX_MATRICES:,} matrices", remedy)
    if matrices * demands > MAX_RATES:
        size = f"{matrices:,} matrices of {demands:,} demands"
        raise InputError(f"{size} are more than the limit of {MAX_RATES:,} rates", remedy)


def time_label(time: datetime) -> str:
    return time.isoformat(" ", "seconds" if time.second else "minutes")


def router_position(network: Network, name: str) -> int:
    if name not in network.router_index:
        raise InputError(
            f"unknown router {name!r}",
            f"{suggest(name, network.router_names)}Use the names that the network has.",
        )
    return network.router_index[name]


def traffic_on(network: Network, traffic: Traffic | ArrayLike | None) -> Traffic:
    """What a caller gave as traffic, numbered by this network's routers."""
    if not isinstance(network, Network):
        raise InputError(
            f"the network is given as a {type(network).__name__}",
            "Give a Network first, from `read_network` or `from_networkx`.",
        )
    require_memory(len(network.routers))
    if traffic is None:
        none = np.zeros(0, dtype=np.int64)
        return Traffic(network.router_names, none, none, np.zeros((1, 0)))
    if not isinstance(traffic, Traffic):
        traffic = Traffic.from_array(network, traffic)
    if traffic.counters:
        traffic.counters.readings.positions(network)  # which refuses another network
    if traffic.routers != network.router_names:
        traffic = _renumbered(traffic, network)
    for ends in (traffic.sources, traffic.destinations):
        for segment in ends[network.domain.is_segment[ends]][:1]:
            cause = f"traffic starts or ends at {traffic.routers[segment]!r}, which is a segment"
            raise InputError(cause, "Give it between routers.")
    return traffic


def _renumbered(traffic: Traffic, network: Network) -> Traffic:
    position = np.zeros(len(traffic.routers), dtype=np.int64)
    for used in np.union1d(traffic.sources, traffic.destinations):
        position[used] = router_position(network, traffic.routers[used])
    sources, targets = position[traffic.sources], position[traffic.destinations]
    return replace(traffic, routers=network.router_names, sources=sources, destinations=targets)


def demand_ends(traffic: Traffic) -> list[tuple[int, int]]:
    """The positions of each demand's source and destination."""
    return list(zip(traffic.sources.tolist(), traffic.destinations.tolist(), strict=True))
