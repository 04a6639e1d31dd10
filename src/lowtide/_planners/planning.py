"""The main job: run a method, have its plan checked, and describe it."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import replace

from numpy.typing import ArrayLike

from lowtide._check.audit import audit
from lowtide._check.quietest import planned_for
from lowtide._check.result import CheckResult
from lowtide._formats.power_file import read_power
from lowtide._formats.source import PathLike
from lowtide._model import text
from lowtide._model.errors import InputError, NoPlanError, UnsafePlanError
from lowtide._model.network import Network
from lowtide._model.options import MethodOptions
from lowtide._model.plan import Asleep, Plan, remembering
from lowtide._model.policy import Policy, rule_count
from lowtide._model.power import PowerModel
from lowtide._model.presets import find_preset
from lowtide._model.state import State
from lowtide._model.traffic import Traffic, traffic_on
from lowtide._planners.methods import Method, find_method
from lowtide._planners.obstacles import obstacles
from lowtide._planners.problem import Problem
from lowtide._planners.reasons import awake_reasons
from lowtide._planners.run import Progress, Run
from lowtide._planners.summarise import Tariff, summarise
from lowtide._planners.trial import OwnMethod
from lowtide._routing.kinds import RoutingKind, routing_kind

_log = logging.getLogger("lowtide")


def plan(
    network: Network,
    traffic: Traffic | ArrayLike | None,
    policy: Policy | None = None,
    *,
    method: str | OwnMethod = "search",
    routing: str | None = None,
    power: PowerModel | PathLike | None = None,
    options: MethodOptions | None = None,
    preset: str | None = None,
    tariff: Tariff | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Find what can sleep while every matrix still meets the policy.

    `traffic` may be an array, as for `Traffic.from_array`. The same input and `seed` give the
    same plan, unless `time_limit` (seconds, not counting compilation and the final check) or
    Ctrl-C ends the method early: the best safe plan so far is then returned.

    `preset` names one paper's policy, routing, power model and options; any of those that is
    given wins. Without either, routing is `igp` and the power model `modern`. `method` is a name,
    or a function as `Trial` describes.

    Every plan returned has passed the independent checker. Raises `NoPlanError` if no safe plan
    is found, and `InputError` for options that do not fit.

    >>> import lowtide, networkx as nx
    >>> mesh = lowtide.from_networkx(nx.complete_graph("ABCD"), capacity=100e9)
    >>> traffic = lowtide.Traffic.from_demands(mesh, {("A", "B"): 30e9, ("C", "D"): 50e9})
    >>> summary = lowtide.plan(mesh, traffic).summary
    >>> summary.links_asleep, summary.proved_optimal
    (2, True)
    """
    chosen, solve = find_method(method)
    problem = pose(
        network,
        traffic,
        policy,
        method=chosen,
        routing=routing,
        power=power,
        options=options,
        preset=preset,
    )
    run = Run(seed, time_limit, progress)
    if obstacle := next(obstacles(problem), None):
        raise NoPlanError(f"no safe plan exists: {obstacle}")
    with run.catching_interrupt():
        solution = solve(problem, run)
    run.report("Checking", 1.0)
    made, verdict = checked(problem, solution.state, blank_plan(problem, chosen.name, seed))
    if not verdict.safe:
        raise refusal(made, solution.stop_reason, verdict)
    run.report("Explaining", 1.0)
    made = replace(
        made,
        summary=summarise(problem, solution, tariff or Tariff()),
        awake_reasons=awake_reasons(problem, solution.state),
    )
    return remembering(made, network, problem.traffic)


def checked(problem: Problem, state: State, like: Plan) -> tuple[Plan, CheckResult]:
    """The plan for a state, and the checker's verdict.

    The checker reads the plan back, so that it judges what the user gets, and not the arrays from
    which that was made.
    """
    network = problem.network
    made = state.into(like, network)
    return made, audit(network, problem.traffic, State.of(made, network), made.policy, made.routing)


def blank_plan(problem: Problem, method: str, seed: int) -> Plan:
    """A plan with the terms of this problem, in which nothing sleeps yet."""
    return Plan(
        method=method,
        routing=problem.routing.name,
        seed=seed,
        policy=problem.policy,
        options=problem.options,
        power=problem.power,
        network_name=problem.network.name,
        fingerprint=problem.network.fingerprint,
        scale=problem.traffic.scale or 1.0,
        assumptions=problem.assumptions,
    )


def pose(
    network: Network,
    traffic: Traffic | ArrayLike | None,
    policy: Policy | None,
    *,
    method: Method,
    routing: str | None = None,
    power: PowerModel | PathLike | None = None,
    options: MethodOptions | None = None,
    preset: str | None = None,
) -> Problem:
    """The question for a method, with whatever is not given taken from the preset."""
    base, traffic = find_preset(preset), traffic_on(network, traffic)
    policy, settings = policy or base.policy, (options or MethodOptions()).over(base.options)
    kind = _routing_for(method, routing or base.routing, settings)
    for flag, given, needed in (
        ("--rules", policy.rules, "sdn"),
        ("--k-paths", options and options.k_paths, "mpls"),
        ("--alpha", options and options.alpha, "damote"),
        ("--disruption-free", policy.disruption_free or None, "igp"),
        ("--tune-metrics", settings.tune_metrics or None, "igp"),
    ):
        if given is not None and not kind.name.startswith(needed):
            raise InputError(
                f"{flag} means nothing under {kind.name} routing", f"Add --routing {needed}."
            )
    if settings.tune_metrics and method.name != "search":
        raise InputError(f"{method.name} does not tune metrics", "Use --method search.")
    policy = replace(policy, rules=rule_count(policy, traffic))
    planned, model = planned_for(network, traffic, policy), read_power(power or base.power)
    history = None if planned is traffic else traffic
    return Problem(network, planned, policy, model, kind, settings, history)


def _routing_for(method: Method, routing: str | None, options: MethodOptions) -> RoutingKind:
    kind = routing_kind(routing or (method.routings or ("igp",))[0], options)
    if method.routings is not None and kind.name not in method.routings:
        raise InputError(
            f"the method {method.name} does not work on {kind.name} routing",
            f"Choose from: {', '.join(method.routings)}.",
        )
    if routing is None and kind.name != "igp":
        _log.warning(
            "%s does not work on igp routing, so this is for %s. --routing chooses from: %s.",
            method.name,
            kind.name,
            ", ".join(method.routings or ()),
        )
    return kind


def refusal(made: Plan, stop_reason: str, verdict: CheckResult) -> NoPlanError:
    """`UnsafePlanError` if the method changed anything. If not, it found no plan at all."""
    first, others = verdict.violations[0].message, len(verdict.violations) - 1
    faults = f"{first} (and {text.count(others, 'more violation')})" if others else first
    if made.metrics or made.asleep != Asleep():
        return UnsafePlanError(f"the plan that {made.method} made breaks the policy: {faults}")
    outcome = {
        "time-limit": "the time ran out before any safe plan was found",
        "interrupted": "interrupted before any safe plan was found",
        "infeasible": "no safe plan exists",
    }.get(stop_reason, "no safe plan was found")
    return NoPlanError(f"{outcome}. Even with everything awake, {faults}")
