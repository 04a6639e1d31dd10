"""The six first-fit heuristics of Maaloul et al.: routers sleep in one order, then links."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.problem import Problem, Solution
from lowtide._model.arrays import Floats, Ints
from lowtide._model.plan import State
from lowtide._solve.run import Run

ORDERS = tuple((routers, links) for routers in ("mp", "lf", "r") for links in ("mp", "lf"))
"""Most power first, least flow first, or at random."""


def first_fit(problem: Problem, run: Run, routers: str, links: str) -> Solution:
    state, _ = _sweep(problem, run, routers, links)
    return Solution(state, stop_reason=run.stop_reason or "finished")


mp_mp, mp_lf, lf_mp, lf_lf, r_mp, r_lf = (partial(first_fit, routers=r, links=k) for r, k in ORDERS)


def safe_first_fits(problem: Problem, run: Run) -> Iterator[State]:
    """What each of the six finds, if it is safe."""
    # Where no router may sleep, their order changes nothing.
    for orders in ORDERS if problem.router_may_sleep.any() else ORDERS[:2]:
        state, safe = _sweep(problem, run, *orders)
        if safe:
            yield state
        if run.stop_reason:
            return


def _sweep(problem: Problem, run: Run, routers: str, links: str) -> tuple[State, bool]:
    """Try each router and link once: it stays asleep if every demand still finds a path."""
    network, meter, evaluator = problem.network, problem.meter, Evaluator(problem)
    rng = np.random.default_rng(run.seed)
    safe = evaluator.try_keep(problem.all_awake())

    def try_without(directions: Ints) -> bool:
        fewer = evaluator.routing.awake
        if not fewer[directions].any() or run.stop_reason:
            return False
        for direction in directions[fewer[directions]].tolist():
            fewer = evaluator.connectivity.without(fewer, direction)
        return evaluator.try_keep(fewer)

    def in_order(criterion: str, watts: Floats, flow: Floats) -> Ints:
        if criterion == "r":
            return rng.permutation(len(watts))
        return np.argsort(-watts if criterion == "mp" else flow, kind="stable")

    load = evaluator.routing.loads.max(axis=1)
    through = np.bincount(network.tail, load + load[np.arange(len(load)) ^ 1], len(network.routers))
    for router in in_order(routers, meter.router_watts, through.astype(float)):
        if problem.router_may_sleep[router]:
            safe |= try_without(np.flatnonzero((network.tail == router) | (network.head == router)))

    units = np.arange(len(load)).reshape(-1, problem.unit_size)
    flow = evaluator.routing.loads.max(axis=1)[units].sum(axis=1)
    order = in_order(links, meter.direction_watts[units].sum(axis=1), flow)
    for done, directions in enumerate(units[order]):
        run.report("First fit", done / len(units))
        if problem.may_sleep[directions[0]]:
            safe |= try_without(directions)
    return evaluator.routing.record(problem.state(evaluator.routing.awake.copy())), safe
