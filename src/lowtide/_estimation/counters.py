"""From link counters to the set of matrices that could be behind them."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array, csr_array, eye_array, hstack

from lowtide._estimation.tomogravity import estimate_traffic, link_names
from lowtide._model import text
from lowtide._model.arrays import Bools, Floats
from lowtide._model.defaults import COUNTER_ERROR
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.plan import State
from lowtide._model.routing import routing_kind
from lowtide._model.traffic import (
    NOTABLE,
    CounterBounds,
    LinkLoads,
    Readings,
    Traffic,
    require_provable,
)
from lowtide._routing.igp.shares import PairShares, seen_by_counters

_IDLE = 1e-3  # of the load of a bundle's busiest member
_TRICKLE = 1e-12  # of its bound, which each pair has in the one matrix that steers a search


def from_counters(
    network: Network,
    loads: LinkLoads | ArrayLike,
    *,
    counter_error: float = COUNTER_ERROR,
    routing: str = "igp",
) -> Traffic:
    """Traffic that means every matrix which fits these link loads under today's IGP.

    Give it to `plan`, `check`, `schedule` or `export`, whose results then hold for them all. Each
    counter is raised by the share `counter_error`, and a direction that was not measured may be
    full. `loads` may be bit/s indexed `[interval, direction]`. Unless `counter_error` is given, a
    saved plan is checked with its own. Where no matrix explains the loads,
    the result's `warnings` say so.

    >>> import lowtide
    >>> network, traffic = lowtide.example()
    >>> counted = from_counters(network, lowtide.loads(network, traffic.select([5])))
    >>> lowtide.check(network, counted, lowtide.Plan()).proved_for
    'counters'
    """
    loads = loads if isinstance(loads, LinkLoads) else LinkLoads(np.asarray(loads))
    require_provable(network, kind := routing_kind(routing))
    likely = estimate_traffic(network, loads, margin=0.0)
    shares = PairShares(network, kind.ecmp)
    traffic = bounded(network, loads, counter_error, State.today(network), shares, likely)
    return replace(traffic, fit_error=likely.fit_error)


def bounded(
    network: Network,
    loads: LinkLoads,
    error: float,
    state: State,
    shares: PairShares,
    likely: Traffic | None = None,
) -> Traffic:
    """For loads measured in a state. Its rates are those of `likely`, lowered until they fit."""
    if not 0 <= error <= 1:
        raise InputError(f"--counter-error is {error:g}", "Give a share from 0 to 1, such as 0.02.")
    size, directions = len(network.routers), len(network.tail)
    least, most = _bounds(network, loads, error, state.awake)
    readings = Readings(network, state.awake, state.metric, loads, error)
    seen = seen_by_counters(shares, readings)
    raised, unexplained = _reconciled(seen, least, most)
    unexplained = unexplained[:directions]
    held = (unexplained > NOTABLE * network.bundling.total(network.capacity))[network.bundling.hop]
    held = np.repeat(held.reshape(-1, 2).any(axis=1), 2) & state.awake
    counters = CounterBounds(readings, most + raised, unexplained, held)
    pairs = np.unique(seen.indices)
    rates = np.full((len(loads), size * size), 0.0 if likely is not None else most.max())
    if likely is not None:
        rates[:, likely.destinations * size + likely.sources] = likely.rates
    rates = _fitted(seen[:, pairs].tocsc(), counters.bounds, rates[:, pairs])
    notes = [*loads.notes, f"Each counter is raised by {error * 100:g}% (--counter-error)."]
    if (blind := np.isnan(loads.rates) & state.awake).any():
        names = link_names(network, np.flatnonzero(blind.any(axis=0)))
        notes.append(f"A load not measured may fill its link: {blind.mean():.1%}, on {names}.")
    return Traffic(
        network.router_names,
        pairs % size,
        pairs // size,
        rates,
        times=loads.times,
        notes=tuple(notes),
        warnings=(
            *loads.warnings,
            *_idle_members(network, loads, state.awake),
            *_disagreements(network, loads, raised, held),
        ),
        counters=counters,
    )


def _bounds(
    network: Network, loads: LinkLoads, error: float, awake: Bools
) -> tuple[Floats, Floats]:
    """The least and the most that each counter can truly be, `[interval, counter]`."""
    bundling, size = network.bundling, len(network.routers)
    full = np.where(network.capacity > 0, network.capacity, 100 * network.capacity.max() or 1e15)
    least = bundling.total(np.nan_to_num(loads.rates * (1 - error))) * bundling.is_hop
    most = np.where(np.isnan(loads.rates), full * awake, loads.rates * (1 + error))
    most = bundling.total(most) * bundling.is_hop
    if loads.entering is None and loads.leaving is None:
        return least, most
    lows, highs = [least], [most]
    for edge, ends in ((loads.entering, network.tail), (loads.leaving, network.head)):
        edge = np.full((len(loads), size), np.nan) if edge is None else edge
        # An edge counter also counts what never enters the backbone, so it bounds from above only.
        lows.append(np.zeros_like(edge))
        highs.append(np.fmin(edge * (1 + error), most @ (ends[:, None] == np.arange(size))))
    return np.hstack(lows), np.hstack(highs)


def _reconciled(seen: csr_array, least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """By how little counters must be raised for a matrix to explain them, and what none can."""
    columns, raised = seen.tocsc(), np.zeros_like(most)
    alone = columns.indices[columns.indptr[:-1][np.diff(columns.indptr) == 1]]
    unused = np.diff(seen.indptr) == 0
    unexplained = np.where(unused, most.max(axis=0), 0.0) * (least.max(axis=0) > 0)
    # A counter that alone sees some pair can always be explained by that pair.
    open_rows = np.setdiff1d(np.flatnonzero(~unused & least.any(axis=0)), alone)
    if not len(open_rows):
        return raised, unexplained
    import highspy

    count, unit = seen.shape[0], float(least.max())
    used = np.unique(seen[open_rows].indices)
    matrix = hstack([columns[:, used], -eye_array(count)], format="csr")
    solver, rows = highspy.Highs(), np.arange(count, dtype=np.int32)
    solver.setOptionValue("output_flag", False)
    solver.addVars(matrix.shape[1], np.zeros(matrix.shape[1]), np.full(matrix.shape[1], np.inf))
    solver.changeColsCost(count, rows + len(used), np.ones(count))
    solver.addRows(
        count,
        np.zeros(count),
        np.zeros(count),
        matrix.nnz,
        matrix.indptr[:-1],
        matrix.indices,
        matrix.data,
    )
    for interval, (low, high) in enumerate(zip(least / unit, most / unit, strict=True)):
        solver.changeRowsBounds(count, rows, np.where(np.isin(rows, open_rows), low, -np.inf), high)
        solver.run()
        raised[interval] = np.array(solver.getSolution().col_value[len(used) :]) * unit
    return np.where(raised > 1e-7 * unit, raised, 0.0), unexplained


def _fitted(seen: csc_array, bounds: Floats, rates: Floats) -> Floats:
    """Each pair gets a trickle, and is lowered to suit the most overfilled counter that sees it."""
    starts = seen.indptr[:-1]
    for row, counters in zip(rates, bounds, strict=True) if seen.nnz else ():
        row += _TRICKLE * np.minimum.reduceat(counters[seen.indices], starts)
        loads = seen @ row
        fits = np.divide(counters, loads, np.ones(len(loads)), where=loads > counters)
        row *= np.minimum.reduceat(fits[seen.indices], starts)
    return rates


def _idle_members(network: Network, loads: LinkLoads, awake: Bools) -> list[str]:
    """Hashing gives every live member of a busy bundle some of its load."""
    if not network.bundling:
        return []
    peak = np.fmax.reduce(loads.rates, axis=0)
    busiest = network.bundling.highest(np.nan_to_num(peak))
    idle = awake & (peak < _IDLE * busiest) & (busiest > NOTABLE * network.capacity)
    if not idle.any():
        return []
    return [
        "These members carry next to nothing while their bundles are busy, yet are taken to be in "
        f"service: {link_names(network, np.flatnonzero(idle))}. If one is down or on standby, "
        "leave it out of the network before you trust a plan."
    ]


def _disagreements(network: Network, loads: LinkLoads, raised: Floats, held: Bools) -> list[str]:
    found, directions = [], len(network.tail)
    if len(blind := np.flatnonzero(np.isnan(loads.rates).all(axis=0))):
        found.append(
            f"No load is given for {len(blind)} of {directions} directions, so each is taken to be "
            f"full, and little may sleep: {link_names(network, blind)}. One that no route uses is "
            "taken to carry nothing."
        )
    if held.any():
        found.append(
            "The model is wrong: these links carry traffic, though by their metrics no route uses "
            f"them: {link_names(network, np.flatnonzero(held))}. They stay awake, and if one fails "
            "its load may go anywhere. Correct the metrics before you trust a plan."
        )
    capacity = np.where(network.capacity > 0, network.bundling.total(network.capacity), np.inf)
    at_router = np.bincount(network.tail, network.capacity, len(network.routers)) + 1
    share = raised.max(axis=0) / np.concatenate([capacity, at_router, at_router])[: raised.shape[1]]
    if len(wrong := [row for row in np.argsort(-share).tolist() if share[row] > NOTABLE]):
        edges = [f"the edge of {name}" for name in network.router_names]
        names = [*(link.id for link in network.links for _ in "ab"), *edges, *edges]
        places = (names[row] for row in wrong)
        found.append(
            "The model is wrong: no matrix gives these loads under these metrics, unless the "
            f"counters of {text.some(list(dict.fromkeys(places)))} are up to "
            f"{text.rate(raised[:, wrong].max())} higher. They are raised so. Check the metrics, "
            "and how evenly equal-cost paths share their load, before you trust a plan."
        )
    return found
