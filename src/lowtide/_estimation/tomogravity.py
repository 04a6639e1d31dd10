"""Traffic matrices estimated from link loads."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lowtide._model import text
from lowtide._model.arrays import Floats, Ints
from lowtide._model.defaults import MARGIN
from lowtide._model.errors import InputError
from lowtide._model.network import NO_FAILURE, Network
from lowtide._model.plan import Plan, State
from lowtide._model.traffic import LinkLoads, Traffic, require_size
from lowtide._routing import bundles
from lowtide._routing.igp.forwarding import SpfForwarding

_POOR_FIT = 0.05
_ROUNDS = 30  # of each proportional fitting
_BLOCK = 2**17  # rates worked on at once, so that they stay in the processor's cache
_TINY = 1e-12


def estimate_traffic(
    network: Network,
    loads: LinkLoads | ArrayLike,
    *,
    margin: float = MARGIN,
    plan: Plan | None = None,
) -> Traffic:
    """One matrix for each interval of link loads, raised by the share `margin`.

    `loads` may be bit/s indexed `[interval, direction]`, with NaN where nothing was measured. A
    gap in one direction's series is filled from its other intervals. Loads are taken to arise
    from equal-cost IGP routing: today's, or that under `plan` if it was in force. The result is
    marked `estimated`. Its `fit_error` is the share of the measured load that the estimate misses,
    before the margin.

    This is tomogravity (Zhang, Roughan, Duffield and Greenberg, "Fast Accurate Computation of
    Large-Scale IP Traffic Matrices from Link Loads"): a gravity model, then the nearest matrix
    that explains the loads. The gravity model is itself fitted to the loads, so counters at the
    network's edge help but are not needed. Each interval solves one system with a row for each
    direction.

    >>> import lowtide
    >>> network, traffic = lowtide.example()
    >>> estimate = estimate_traffic(network, lowtide.loads(network, traffic))
    >>> len(estimate), estimate.estimated, estimate.fit_error < 0.01
    (24, True, True)
    """
    if not (math.isfinite(margin) and margin >= 0):
        raise InputError(f"--margin is {margin:g}", "Give a share of zero or more, such as 0.5.")
    loads = loads if isinstance(loads, LinkLoads) else LinkLoads(np.asarray(loads))
    state = State.of(plan or Plan(), network)
    loads = _evenly(network, loads, state)
    measured, size = _measurements(network, loads), len(network.routers)
    require_size(len(loads), size * (size - 1))
    sources, destinations, shares = _shares(network, state)
    sends, receives = (_one_hot(ends, size) for ends in (sources, destinations))
    seen = sparse.vstack([shares, sends, receives], format="csr")

    rates, step = np.zeros((len(loads), len(sources))), max(1, _BLOCK // max(1, len(sources)))
    for start in range(0, len(loads), step):
        block = _Counters(seen, measured[start : start + step].T)
        rates[start : start + step] = block.nearest(block.gravity(sends, receives)).T

    missed = np.nan_to_num(loads.rates - rates @ shares.T)
    error = float(np.abs(missed).sum() / (np.nansum(loads.rates) or 1.0))
    _add_between_neighbours(network, rates, sources * size + destinations, missed)
    rates *= 1 + margin
    notes = [
        *loads.notes,
        f"Matrices come from link loads by tomogravity, and fit them to within {error:.1%}. "
        f"Every demand is then raised by {margin * 100:g}% (--margin).",
    ]
    if (gaps := np.isnan(loads.rates) & ~np.isnan(measured[:, : len(network.tail)])).any():
        names = link_names(network, np.flatnonzero(gaps.any(axis=0)))
        notes.append(
            "A missing load is taken as the direction's usual one, scaled by how busy the others "
            f"are then: {gaps.mean():.1%} of the loads, on {names}."
        )
    return Traffic(
        network.router_names,
        sources,
        destinations,
        rates,
        times=loads.times,
        notes=tuple(notes),
        warnings=(
            *loads.warnings,
            *_doubts(network, loads, missed, error),
            *_overfilled(network, loads, margin),
        ),
        estimated=True,
        fit_error=error,
    )


class _Counters:
    """Measurements indexed `[counter, interval]`, and the share of each demand that each sees."""

    def __init__(self, seen: sparse.csr_array, measured: Floats) -> None:
        used = ~np.isnan(measured).all(axis=1)
        self._seen, measured = seen[used], measured[used]
        self._known = ~np.isnan(measured)
        self._measured = np.nan_to_num(measured)
        self._back = self._seen.T.tocsr()
        self._exposure = self._back @ self._known.astype(float)

    def gravity(self, sends: sparse.csr_array, receives: sparse.csr_array) -> Floats:
        """The product of a weight for each sender and each receiver that best fits the loads."""
        level = self._measured.sum(axis=0) / (self._exposure.sum(axis=0) + _TINY)
        rates: Floats = np.ones_like(self._exposure) * level
        for _ in range(_ROUNDS // 2):
            for ends in (sends, receives):
                wanted, found = ends @ (rates * self._pull(rates)), ends @ (rates * self._exposure)
                rates *= ends.T @ ((wanted + _TINY) / (found + _TINY))
        return rates

    def nearest(self, prior: Floats) -> Floats:
        """Weighted least squares from the prior, then proportional fitting to mend negatives."""
        gap = self._measured - self._seen @ prior
        prices = np.zeros_like(gap)
        weighted = self._seen.copy()
        for interval, known in enumerate(self._known.T):
            weighted.data = self._seen.data * prior[self._seen.indices, interval]
            normal = (weighted @ self._back).toarray()[known][:, known]
            normal[np.diag_indices_from(normal)] *= 1.001  # counters repeat and contradict
            normal[np.diag_indices_from(normal)] += 1e-3
            prices[known, interval] = np.linalg.solve(normal, gap[known, interval])
        rates: Floats = prior * np.maximum(1 + self._back @ prices, 0.01)
        for _ in range(_ROUNDS):
            rates *= (self._pull(rates) + _TINY) / (self._exposure + _TINY)
        return rates

    def _pull(self, rates: Floats) -> Floats:
        """For each demand, measured over estimated load, summed along its path."""
        return self._back @ (self._measured / (self._seen @ rates + _TINY))


def _evenly(network: Network, loads: LinkLoads, state: State) -> LinkLoads:
    """Each bundle's load as routing shares it, with unmeasured members like the rest."""
    bundling, rates = network.bundling, loads.rates
    if not bundling or rates.shape[1] != len(network.tail):
        return loads
    share = bundles.shares(bundling, state.awake, 0.0)
    seen = bundling.total(share * ~np.isnan(rates))
    even = share * bundling.total(np.nan_to_num(rates)) / np.where(seen > 0, seen, 1)
    return replace(loads, rates=np.where(seen > 0, even, rates))


def _measurements(network: Network, loads: LinkLoads) -> Floats:
    """Directions, then what enters at each router, then what leaves."""
    unknown = np.full((len(loads), len(network.routers)), np.nan)
    edges = [unknown if side is None else side for side in (loads.entering, loads.leaving)]
    if loads.rates.shape[1] != len(network.tail) or any(e.shape != unknown.shape for e in edges):
        raise InputError(
            "the link loads do not fit this network",
            f"It has {len(network.tail)} directions and {len(network.routers)} routers.",
        )
    if np.isnan(loads.rates).all(axis=1).any():
        raise InputError("an interval has no measured load", "Leave it out.")
    return np.hstack([_without_gaps(loads.rates), *edges])


def _without_gaps(rates: Floats) -> Floats:
    """Left open, a gap lets the estimate put any load there, even on a link that is always idle."""
    known, given = ~np.isnan(rates), np.nan_to_num(rates)
    usual = given.sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    expected = known @ usual
    level = np.divide(given.sum(axis=1), expected, out=np.ones(len(rates)), where=expected > 0)
    return np.where(known | ~known.any(axis=0), rates, np.outer(level, usual))


def _shares(network: Network, state: State) -> tuple[Ints, Ints, sparse.csr_array]:
    """Each pair with a path, and the share of it on each direction: `[direction, pair]`."""
    # Where routers choose among next hops, all are taken alike.
    today = SpfForwarding(network, state)
    arrives = today.delivered(NO_FAILURE) & ~np.eye(len(network.routers), dtype=bool)
    sources, destinations = np.nonzero(arrives.T)
    pairs = Traffic(network.router_names, sources, destinations, np.ones((1, len(sources))))
    return sources, destinations, SpfForwarding(network, state, demands=pairs).shares(NO_FAILURE)


def _one_hot(routers: Ints, size: int) -> sparse.csr_array:
    count = len(routers)
    return sparse.csr_array((np.ones(count), (routers, np.arange(count))), (size, count))


def _add_between_neighbours(network: Network, rates: Floats, pairs: Ints, missed: Floats) -> None:
    """Load that no matrix explains is real all the same, so it joins its link's two ends."""
    ends = network.tail * len(network.routers) + network.head
    for direction in np.flatnonzero(np.isin(ends, pairs)):
        rates[:, np.searchsorted(pairs, ends[direction])] += missed[:, direction].clip(min=0)


def link_names(network: Network, directions: Ints) -> str:
    return text.some(list(dict.fromkeys(network.links[d // 2].id for d in directions)))


def _overfilled(network: Network, loads: LinkLoads, margin: float) -> list[str]:
    """Why a network that copes today may get a plan in which nothing sleeps."""
    capacity = network.capacity
    over = (loads.rates <= capacity) & (loads.rates * (1 + margin) > capacity)
    if not over.any():
        return []
    names, intervals = link_names(network, np.flatnonzero(over.any(axis=0))), over.any(axis=1).sum()
    return [
        f"The margin takes {names} above capacity, in {intervals:,} of "
        f"{text.count(len(loads), 'interval')} read. A plan for those may add no load there, so "
        "little may sleep. `lowtide schedule` plans the quiet hours apart."
    ]


def _doubts(network: Network, loads: LinkLoads, missed: Floats, error: float) -> list[str]:
    doubts = []
    if len(blind := np.flatnonzero(np.isnan(loads.rates).all(axis=0))):
        doubts.append(
            f"No load is given for {len(blind)} of {len(network.tail)} directions, so what they "
            f"carry is a guess: {link_names(network, blind)}."
        )
    if error > _POOR_FIT:
        worst = np.argsort(-np.abs(missed).sum(axis=0))[:3]
        doubts.append(
            f"The estimate misses {error:.0%} of the measured load, most of all on "
            f"{link_names(network, worst)}. The network may not route by these metrics: check them "
            "before trusting a plan."
        )
    return doubts
