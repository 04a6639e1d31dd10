"""Why each link that a plan leaves awake cannot sleep too."""

from dataclasses import replace

import numpy as np

from lowtide._analysis.remedies import with_remedies
from lowtide._evaluate.connectivity_kernels import ADJACENCY_DOWN
from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.limits import Overload
from lowtide._evaluate.problem import Problem
from lowtide._model import text
from lowtide._model.arrays import Bools
from lowtide._model.plan import AwakeReason, State, direction_ref
from lowtide._model.traffic import Demand, demands_in_words, held_awake
from lowtide._routing.failures import INTACT
from lowtide._routing.reachability import components
from lowtide._solve.run import Run

# Showing that a link could sleep takes every matrix and failure. A plan cut short has hundreds of
# such links, and explaining them all would take far longer than its time limit.
_MAX_WASTED = 30_000_000
_STRAY = "load that no route explains to go anywhere"


def awake_reasons(
    problem: Problem, state: State, run: Run | None = None
) -> tuple[AwakeReason, ...]:
    """One reason for each link with a direction awake, found by putting it to sleep."""
    return with_remedies(problem, state.awake, _reasons(problem, state, run or Run()))


def _reasons(problem: Problem, state: State, run: Run) -> tuple[AwakeReason, ...]:
    evaluator = Evaluator(problem, state)
    links = np.flatnonzero(state.awake.reshape(-1, 2).any(axis=1))
    reasons, wasted = list[AwakeReason](), 0
    for link in links.tolist():
        before = evaluator.work
        route = wasted < _MAX_WASTED and not run.stop_reason
        reasons.append(_reason(evaluator, state.awake, link, route=route))
        wasted += (evaluator.work - before) * (reasons[-1].reason == "none")
    if not problem.policy.disruption_free:
        return tuple(reasons)
    hops = problem.next_hops()
    hops.start(state.awake, state.metric)
    message = "its sleep would change the forwarding tables of other routers"
    return tuple(
        AwakeReason(link=reason.link, reason="disruption", message=message)
        if reason.reason in ("none", "untried")
        and not hops.can_reach(state.awake & (np.arange(len(state.awake)) // 2 != link))
        else reason
        for link, reason in zip(links, reasons, strict=True)
    )


def _reason(evaluator: Evaluator, awake: Bools, link: int, *, route: bool) -> AwakeReason:
    problem, connectivity = evaluator.problem, evaluator.connectivity
    name = problem.network.links[link].id
    if problem.network.links[link].keep or name in problem.policy.keep:
        return AwakeReason(link=name, reason="keep", message="it is marked to stay awake")
    if held_awake(problem.network, problem.traffic)[2 * link]:
        message = "it carries traffic that the IGP's routes do not explain"
        return AwakeReason(link=name, reason="keep", message=message)
    if problem.network.domain.kept[link]:
        port = problem.network.domain.is_port[link]
        message = "it is a port on a segment" if port else "one of its routers is not managed"
        return AwakeReason(link=name, reason="keep", message=message)
    bundle = problem.network.bundling.describe(link)
    what = f"without it, bundle {bundle} would go down" if bundle else "it is in no bundle"
    adjacency = AwakeReason(
        link=name, reason="adjacency", message=f"{what}, and routes would change"
    )
    if not problem.may_sleep[2 * link]:
        return adjacency
    fewer = connectivity.without(connectivity.without(awake, 2 * link), 2 * link + 1)
    if (failure := connectivity.first_break(fewer)) is not None:
        return adjacency if failure == ADJACENCY_DOWN else _cut_off(evaluator, fewer, name, failure)
    if not route:
        message = "not examined: the time limit was reached, or many other links could sleep too"
        return AwakeReason(link=name, reason="untried", message=message)
    try:
        if evaluator.is_safe(fewer):
            return AwakeReason(link=name, reason="none", message="it could sleep too")
        if lost := evaluator.lost_route:
            source, target = (problem.network.router_names[end] for end in lost[1:3])
            failed = problem.failures.scenario(lost.failure).name
            message = f"without it, {source} would have no route to {target}"
            message += f" if {failed} fails" if failed else ""
            return AwakeReason(link=name, reason="connectivity", message=message, failure=failed)
        if evaluator.routes and evaluator.routes.splits_an_area(fewer):
            message = "without it, its area or level would fall apart"
            return AwakeReason(link=name, reason="connectivity", message=message)
        if (slow := evaluator.slow_failure) is not None:
            failed = problem.failures.scenario(slow).name
            message = "without it, a demand passes --max-delay-failure"
            message += f" if {failed} fails" if failed else ""
            return AwakeReason(link=name, reason="path-limit", message=message, failure=failed)
        if evaluator.routing.shortfall:
            message = "without it, the routing finds no room for every demand"
            return AwakeReason(link=name, reason="routing", message=message)
        if evaluator.overload is not None:
            return _with_matrix(evaluator, fewer, _overloaded(problem, name, evaluator.overload))
        message = "without it, a demand passes its limit on delay or hops"
        return AwakeReason(link=name, reason="path-limit", message=message)
    finally:
        evaluator.undo()


def _with_matrix(evaluator: Evaluator, awake: Bools, reason: AwakeReason) -> AwakeReason:
    """From link counters, the reason also names a matrix that fits them and gives the overload."""
    problem, proof, overload = evaluator.problem, evaluator.counters, evaluator.overload
    if proof is None or overload is None:
        return reason
    metric, names = evaluator.routing.metric, problem.network.router_names
    if (overload := proof.overload(awake, metric, overload.failure)) is None:
        return reason
    reason = _overloaded(problem, reason.link, overload)
    matrix = proof.matrix_for(awake, metric, overload)
    demands = [Demand(names[a], names[b], matrix[a, b]) for a, b in np.argwhere(matrix)]
    message = reason.message.replace("would reach", "could reach")
    return replace(
        reason, message=f"{message}: the counters allow {demands_in_words(demands) or _STRAY}"
    )


def _cut_off(evaluator: Evaluator, awake: Bools, name: str, failure: int) -> AwakeReason:
    problem, up = evaluator.problem, awake.copy()
    if failure != INTACT:
        up[problem.failures[failure]] = False
    component, piece = evaluator.connectivity.component[failure], components(problem.network, up)
    routers = np.flatnonzero(problem.routers_awake(awake))
    sizes = np.bincount(piece[routers])[piece[routers]]
    apart = routers[sizes < np.bincount(component[routers])[component[routers]]]
    smallest = min(np.unique(piece[apart]), key=lambda label: int((piece[apart] == label).sum()))
    lost = [problem.network.router_names[router] for router in apart[piece[apart] == smallest]]
    failed = problem.failures.scenario(failure).name
    cause = f"the failure of {failed} would cut off" if failed else "the network would lose"
    message = f"without it, {cause} {text.some(lost, 3)}"
    return AwakeReason(link=name, reason="connectivity", message=message, failure=failed)


def _overloaded(problem: Problem, name: str, overload: Overload) -> AwakeReason:
    ref = direction_ref(problem.network, overload.direction)
    capacity = float(problem.capacity[overload.direction])
    failed = problem.failures.scenario(overload.failure).name
    matrix = problem.traffic.labels[overload.matrix]
    bundle = problem.network.bundling.describe(overload.direction // 2)
    what = f"bundle {bundle}" if bundle else f"link {ref.link}"
    load = f"{overload.load / capacity:.1%}" if capacity else text.rate(overload.load)
    return AwakeReason(
        link=name,
        reason="overload",
        message=(
            f"without it, {what} ({ref.source} -> {ref.target}) would reach {load} "
            f"in {matrix}{f' if {failed} fails' if failed else ''}"
        ),
        failure=failed,
        matrix=matrix,
        overloaded_link=ref.link,
        utilization=overload.load / capacity if capacity else None,
    )
