"""Admitting a list of requests: run a method, have its answers checked, and describe them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from lowtide._admission.control import AdmissionControl
from lowtide._admission.table import OFFLINE
from lowtide._check.admission import admission_faults
from lowtide._model import results
from lowtide._model.errors import InputError, UnsafePlanError
from lowtide._model.network import Network
from lowtide._model.plan import MethodOptions, Policy, direction_position
from lowtide._model.results import Admission, AdmissionDecision, AdmissionSummary, Request
from lowtide._model.traffic import input_assumptions
from lowtide._solve.run import Run

_EXACT_SECONDS = 60.0
_WHOLE_BUNDLES = "Each bundle counts as one link, and goes by the id of its first member."
_WARM_STARTS = ("fewest-new", "online-minh")

_Served = tuple[list[AdmissionDecision], AdmissionSummary]


def admit(
    network: Network,
    requests: Iterable[Request],
    policy: Policy | None = None,
    *,
    method: str = "green",
    options: MethodOptions | None = None,
    preset: str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> Admission:
    """Set up a path for each request in order of arrival, or reject it. Unused links sleep.

    A policy must have `protect="none"`. `time_limit` is for the method `exact`, which otherwise
    stops after 60 seconds. docs/how-to/mpls.md describes the methods, most of which are from
    Ruiz-Rivera et al., "On the performance of online and offline green path establishment
    techniques".

    >>> import lowtide, networkx as nx
    >>> line = lowtide.from_networkx(nx.path_graph("ABC"), capacity=10e9)
    >>> asked = [lowtide.Request("A", "B", 5e9), lowtide.Request("A", "C", 5e9)]
    >>> lowtide.admit(line, asked).decisions[1].message
    'no path has room; link A-B (A -> B) has 3 Gbit/s free'
    """
    if not (requests := tuple(requests)):
        raise InputError("there are no requests", "Give at least one.")
    if time_limit is not None and method != "exact":
        raise InputError("only the method exact takes --time-limit", "Leave it out.")
    run = Run(seed, _EXACT_SECONDS if time_limit is None else time_limit)
    fresh = partial(AdmissionControl, network, policy, options=options, preset=preset, run=run)
    control = fresh(method=method)
    if method == "exact":
        others = [fresh(method=name) for name in _WARM_STARTS]
        decisions, summary = _exactly(control, others, requests, run)
    else:
        control.announce(requests if method in OFFLINE else ())
        decisions, summary = _admit_in_order(control, requests)
    if fault := next(admission_faults(network, decisions, control.policy), None):
        raise UnsafePlanError(f"what {method} accepted breaks the policy: {fault}")
    return Admission(
        method=method,
        seed=seed,
        policy=control.policy,
        summary=summary,
        decisions=tuple(decisions),
        assumptions=(*input_assumptions(network), *[_WHOLE_BUNDLES] * bool(network.bundling)),
    )


def _admit_in_order(
    control: AdmissionControl, requests: Sequence[Request], paths: list[list[int]] | None = None
) -> _Served:
    """On the given `paths`, or else on those that the control's method chooses."""
    decided: dict[int, AdmissionDecision] = {}
    timeline, asleep, peak = results.events(requests), [], 0.0
    for _, starts, index in timeline:
        if starts:
            decided[index] = control.decide(requests[index], paths[index] if paths else None)
            peak = max(peak, float(control.reserved.utilization.max()))
        elif decided[index].accepted:
            control.release(decided[index])
        asleep.append(100 * np.count_nonzero(control.reserved.asleep) / len(control.reserved.holds))
    spans = np.diff([time for time, _, _ in timeline])
    timed = any(not starts for _, starts, _ in timeline)
    shut = float(np.average(asleep[:-1], weights=spans)) if timed else asleep[-1]
    rates = [decision.request.rate_bps for decision in decided.values() if decision.accepted]
    percent = 100 * len(rates) / len(requests)
    return [decided[index] for index in range(len(requests))], AdmissionSummary(
        requests=len(requests),
        accepted=len(rates),
        accepted_percent=percent,
        accepted_bps=float(sum(rates)),
        directions=len(control.reserved.holds),
        directions_asleep_percent=float(shut),
        rho=float(results.rho(shut, percent)),
        max_utilization=peak,
    )


def _exactly(
    control: AdmissionControl, others: list[AdmissionControl], requests: Sequence[Request], run: Run
) -> _Served:
    from lowtide._admission.ruiz2015.exact import Model, solve

    by_rules = (_admit_in_order(other, requests) for other in others)
    first, _ = max(by_rules, key=lambda served: served[1].accepted)
    position = partial(direction_position, control.network)
    start = [list(map(position, made.links, made.routers, made.routers[1:])) for made in first]
    candidates = list(map(control.candidates, requests))
    with run.catching_interrupt():
        model = Model(control.network, control.policy, control.reserved, requests, candidates, run)
        best = solve(model, start, run)
    decisions, summary = _admit_in_order(control, requests, best.paths)
    proved = best.most_accepted == summary.accepted and best.least_awake == best.awake
    return decisions, replace(
        summary,
        accepted_upper_bound=best.most_accepted,
        awake_lower_bound=best.least_awake,
        gap_percent=100 * (best.awake - best.least_awake) / max(best.awake, 1),
        proved_optimal=proved,
        stop_reason="optimal" if proved else best.stop_reason,
    )
