"""The premises of the proof, derived from raw counters by the checker's own routing."""

import highspy
import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from lowtide._check.counters.certificates import MatrixSet, new_solver
from lowtide._check.routes.areas import unsure_borders
from lowtide._check.routes.igp import IgpForwarding
from lowtide._model.arrays import Floats
from lowtide._model.errors import InputError
from lowtide._model.network import NO_FAILURE
from lowtide._model.plan import State
from lowtide._model.traffic import (
    LINK_LOCAL_RATE,
    LINK_LOCAL_SHARE,
    NOTABLE,
    CounterBounds,
    Readings,
    Traffic,
    traffic_on,
)

_ROUNDING = 1e-6  # of the highest counter: what a solver's tolerance explains


class Premises:
    """Every traffic that fits the counters, numbered as in the network where they were read.

    `matrices` has a column for each of the `pairs` that may have traffic, and then one for each
    `stray` direction, which carries load though no route uses it. That load `moves` when its link
    goes down, unless it is as little as hellos are. With much of it, a direction is `held` awake.
    The planner's bounds can only make the set larger.
    """

    def __init__(self, counters: CounterBounds, ecmp: bool) -> None:
        readings = counters.readings
        network, (least, most) = readings.network, _ranges(readings)
        size, directions = len(network.routers), len(network.tail)
        if network.domain.is_border.any() and unsure_borders(*readings[:3]).any():
            cause = "the routes behind these counters depend on whose attached bit is set"
            raise InputError(cause, "Check the routers' areas, or use an estimate: --margin 0.5.")
        today = State.today(network)
        arrives = IgpForwarding(network, traffic_on(network, None), today, ecmp).delivered(
            NO_FAILURE
        )
        targets, sources = np.nonzero(arrives & ~np.eye(size, dtype=bool))
        every = Traffic(network.router_names, sources, targets, np.ones((1, len(sources))))
        then = State(readings.awake, today.routers_awake, readings.metric)
        crossed = IgpForwarding(network, every, then, ecmp).shares(NO_FAILURE)
        routed = crossed.sum(axis=0) > 0
        edges = (eye_array(size, format="csc")[:, end] * routed for end in (sources, targets))
        seen = vstack([crossed, *edges], format="csr")[: most.shape[1]]
        seen.eliminate_zeros()

        unused = (crossed.sum(axis=1) == 0) & least[:, :directions].any(axis=0)
        self.stray, highest = np.flatnonzero(unused), most[:, :directions].max(axis=0) * unused
        capacity = network.bundling.total(network.capacity)
        self.moves = (highest > np.minimum(LINK_LOCAL_SHARE * capacity, LINK_LOCAL_RATE))[unused]
        self.held = (highest > NOTABLE * capacity)[network.bundling.hop] & readings.awake
        least[:, self.stray] = 0
        bounds = np.maximum(most * readings.factor, counters.bounds)
        bounds += _shortfall(seen, least * readings.factor, bounds)

        keep = MatrixSet(seen, bounds.max(axis=0, keepdims=True)).most[:, 0] > 0
        self.pairs = Traffic(every.routers, sources[keep], targets[keep], every.rates[:, keep])
        own = eye_array(seen.shape[0], format="csc")[:, self.stray]
        self.matrices = MatrixSet(hstack([seen[:, keep], own], format="csr"), bounds)
        senders = zip(np.arange(directions) // 2, network.tail, strict=True)
        self.names = [f"out:{network.links[i].id}:{every.routers[at]}" for i, at in senders]
        self.names += [f"{side}:{name}" for side in ("enter", "leave") for name in every.routers]


def _ranges(readings: Readings) -> tuple[Floats, Floats]:
    """The least and the most that each counter can truly be. One that is missing may be full."""
    network, loads, error = readings.network, readings.loads, readings.error
    full = np.where(network.capacity > 0, network.capacity, 100 * network.capacity.max() or 1e15)
    to_bundles = eye_array(len(full), format="csr")[network.bundling.hop]
    least = np.nan_to_num(loads.rates * (1 - error)) @ to_bundles
    most = np.where(np.isnan(loads.rates), full * readings.awake, loads.rates * (1 + error))
    most = most @ to_bundles
    if loads.entering is None and loads.leaving is None:
        return least, most
    # An edge counter also counts what never enters the backbone, so it bounds from above only.
    at_router, edges = eye_array(len(network.routers), format="csr"), []
    for edge, ends in ((loads.entering, network.tail), (loads.leaving, network.head)):
        edges.append(
            np.fmin(np.nan if edge is None else edge * (1 + error), most @ at_router[ends])
        )
    return np.hstack([least, *(0 * each for each in edges)]), np.hstack([most, *edges])


def _shortfall(seen: csr_array, least: Floats, most: Floats) -> Floats:
    """By how little the bounds must rise for some matrix to give each counter its least."""
    columns, rise = seen.tocsc(), np.zeros_like(most)
    # A counter that alone sees some pair can always be explained by that pair.
    alone = columns.indices[columns.indptr[:-1][np.diff(columns.indptr) == 1]]
    doubtful = least.any(axis=0) & ~np.isin(np.arange(seen.shape[0]), alone)
    if not doubtful.any():
        return rise
    rows, unit = np.arange(seen.shape[0], dtype=np.int32), float(least.max())
    pairs = columns[:, np.unique(seen[doubtful].indices)]
    matrix, solver = hstack([pairs, -eye_array(len(rows))], format="csc"), new_solver()
    cost = np.append(np.zeros(pairs.shape[1]), np.ones(len(rows)))
    solver.addRows(len(rows), 0 * rows, 0 * rows, 0, [], [], [])
    entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    solver.addCols(len(cost), cost, 0 * cost, np.full(len(cost), highspy.kHighsInf), *entries)
    for interval, (low, high) in enumerate(zip(least / unit, most / unit, strict=True)):
        solver.changeRowsBounds(len(rows), rows, np.where(doubtful, low, -np.inf), high)
        solver.run()
        assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        rise[interval] = solver.getSolution().col_value[pairs.shape[1] :]
    return np.where(rise > _ROUNDING, rise * unit, 0.0)
