"""What a plan leaves of today's margins: for growth, for a router's failure, and in delay."""

from dataclasses import dataclass, replace

import numpy as np

from lowtide._analysis.growth import growth_survived, growth_today
from lowtide._analysis.measure import Measurements, is_today, measure, worst_router_failure
from lowtide._check.state.lengths import slowest_paths
from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Floats
from lowtide._model.network import NO_FAILURE
from lowtide._model.plan import Peak, PlanSummary, State, limits_failure_loads
from lowtide._model.traffic import demand_ends
from lowtide._routing.reachability import components
from lowtide._solve.run import Run


@dataclass(frozen=True, eq=False)
class Baseline:
    """All that a summary says of today."""

    measured: Measurements
    router_failure: Peak | None
    failure_delays: Floats | None

    @classmethod
    def of(cls, problem: Problem) -> "Baseline":
        igp = replace(problem, routing=problem.routing.today)
        delays = _failure_delays(igp, State.today(problem.network))
        return cls(measure(problem), worst_router_failure(problem, None), delays)


def with_risks(
    summary: PlanSummary,
    problem: Problem,
    state: State,
    planned: Measurements,
    today: Baseline,
    run: Run,
) -> PlanSummary:
    same = is_today(problem, state)
    summary = replace(
        summary,
        growth_survived_before=growth_today(problem, today.measured),
        growth_survived=growth_survived(problem, state, planned, today.measured, run),
        worst_router_failure_before=today.router_failure,
        worst_router_failure=today.router_failure if same else worst_router_failure(problem, state),
        routers_that_cut_off=() if same else _routers_that_cut_off(problem, state),
    )
    before = today.failure_delays
    after = before if same else _failure_delays(problem, state)
    if before is None or after is None or not before.any():
        return summary
    return replace(
        summary,
        max_delay_failure_ms_before=float(before.max() * 1e3),
        max_delay_failure_ms=float(after.max() * 1e3),
        max_added_delay_failure_ms=float((after - before).max(initial=0) * 1e3),
    )


def _routers_that_cut_off(problem: Problem, state: State) -> tuple[str, ...]:
    """Those whose failure would split the awake network where it would not split today's."""
    if problem.policy.protect == "node":
        return ()
    network, found = problem.network, []
    for index in np.flatnonzero(state.routers_awake & ~network.domain.is_segment).tolist():
        left = (network.tail != index) & (network.head != index)
        others = state.routers_awake & (np.arange(len(network.routers)) != index)
        if len(pieces := np.unique(components(network, left & state.awake)[others])) > 1:
            apart = len(pieces) > len(np.unique(components(network, left)[others]))
            found += [network.router_names[index]] * apart
    return tuple(found)


def _failure_delays(problem: Problem, state: State) -> Floats | None:
    """For each demand with traffic. With explicit paths they are known only from backups."""
    network, traffic, policy = problem.network, problem.traffic, problem.policy
    if network.delay is None:
        return None
    if state.paths is None:
        scenarios = [NO_FAILURE, *problem.failures.scenarios]
        delays = slowest_paths(network, traffic, state, problem.routing, scenarios)[0]
        return delays[traffic.rates.any(axis=0)]
    if not limits_failure_loads(policy):
        return None
    slowest = dict.fromkeys(demand_ends(traffic), 0.0)
    for paths in (state.paths, *(state.backups or {}).values()):
        for ends in paths.keys() & slowest.keys():
            slowest[ends] = max(slowest[ends], network.delay[list(paths[ends].directions)].sum())
    return np.array(list(slowest.values()))[traffic.rates.any(axis=0)]
