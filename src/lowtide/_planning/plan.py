"""The main job: run a method, have its plan checked, and describe it."""

from collections.abc import Callable
from dataclasses import replace

from numpy.typing import ArrayLike

from lowtide._analysis.infeasibility import infeasibilities
from lowtide._analysis.reasons import awake_reasons
from lowtide._analysis.risk import Baseline
from lowtide._analysis.summary import summarise
from lowtide._check.result import CheckResult
from lowtide._check.state.audit import audit
from lowtide._evaluate.problem import Problem
from lowtide._formats.decode.source import PathLike
from lowtide._inputs.saved import to_remember
from lowtide._methods.custom import CustomMethod
from lowtide._methods.table import merges_bundles
from lowtide._model import text
from lowtide._model.errors import NoPlanError, UnsafePlanError
from lowtide._model.network import Network
from lowtide._model.plan import (
    Asleep,
    MethodOptions,
    Plan,
    Policy,
    PowerModel,
    State,
    Tariff,
    remembering,
)
from lowtide._model.routing import routing_kind
from lowtide._model.traffic import Traffic, raised, require_headroom
from lowtide._planning.problem import build_problem, find_method
from lowtide._solve.run import Progress, Run

# Of the fifth or the 3 s by which a time limit may be passed, the rest is for starting and ending.
_OVERRUN_SHARE, _OVERRUN_SECONDS = 0.08, 1.5
# As multiples of measuring today. A plan has longer paths, and more failures near a limit.
_CHECK_COST, _SUMMARY_COST = 2.0, 1.6


def plan(
    network: Network,
    traffic: Traffic | ArrayLike | None,
    policy: Policy | None = None,
    *,
    method: str | CustomMethod = "search",
    routing: str | None = None,
    power: PowerModel | PathLike | None = None,
    options: MethodOptions | None = None,
    preset: str | None = None,
    tariff: Tariff | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    headroom: float = 0.0,
) -> Plan:
    """Find what can sleep while every matrix still meets the policy.

    `traffic` may be an array, as for `Traffic.from_array`, or `LinkLoads`, as for `from_counters`.
    With `headroom`, the plan is also safe for traffic higher by that share. The same input and
    `seed` give the same plan, unless `time_limit` or Ctrl-C ends the method early: the best safe
    plan so far is then returned. The limit is in seconds. It leaves out compilation, and the check
    and summary may pass it by a fifth or by 3 s.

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
    problem = build_problem(network, traffic, policy, chosen, routing, power, options, preset)
    run, grown = Run(seed, time_limit, progress), _grown(problem, headroom)
    if obstacle := next(infeasibilities(grown), None):
        raise NoPlanError(f"no safe plan exists: {obstacle}")
    with run.catching_interrupt():
        run.report("Measuring today")
        baseline = Baseline.of(problem)
        search, finish = _divided(run, checks=2 if headroom else 1)
        solution = solve(grown, search)
    run.report("Checking", 1.0)
    for each in dict.fromkeys([grown, problem]):
        made, verdict = checked(each, solution.state, blank_plan(problem, chosen.name, seed))
        if not verdict.safe:
            raise refusal(made, solution.stop_reason, verdict)
    run.report("Explaining", 1.0)
    summary = summarise(problem, solution, tariff or Tariff(), baseline, finish)
    note = f"It is planned for the traffic plus {headroom * 100:g}% (--headroom)."
    made = replace(
        made,
        summary=replace(summary, headroom=headroom),
        awake_reasons=awake_reasons(grown, solution.state, finish),
        assumptions=(*[note] * bool(headroom), *made.assumptions),
    )
    return remembering(made, network, problem.traffic)


def _divided(run: Run, checks: int) -> tuple[Run, Run]:
    """The time for the method, and that by which all that can be left out must end.

    What it has taken to measure today tells how long the check and the summary will take.
    """
    if run.time_limit is None:
        return run, Run()
    spent, left = run.time_limit - run.seconds_left, run.seconds_left
    end = left + max(_OVERRUN_SHARE * run.time_limit, _OVERRUN_SECONDS)
    reserve = (_SUMMARY_COST + checks * _CHECK_COST) * spent
    return run.part(min(left, end - reserve)), Run(time_limit=max(end - spent / 2, 1e-3))


def _grown(problem: Problem, headroom: float) -> Problem:
    require_headroom(headroom)
    return replace(problem, traffic=raised(problem.traffic, 1 + headroom)) if headroom else problem


def checked(problem: Problem, state: State, like: Plan) -> tuple[Plan, CheckResult]:
    """The plan for a state, and the checker's verdict, without peaks.

    The checker reads the plan back, so that it verifies what the user gets, and not the arrays from
    which that was made.
    """
    network = problem.network
    made = state.into(like, network)
    kind = routing_kind(made.routing)
    verdict = audit(network, problem.traffic, State.of(made, network), made.policy, kind)
    return replace(made, proof=verdict.proof), verdict


def blank_plan(problem: Problem, method: str, seed: int) -> Plan:
    """A plan with the settings of this problem, in which nothing sleeps yet."""
    bundled = bool(problem.network.bundling)
    whole = f"The method {method} takes each bundle as one link, whose members all sleep or none."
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
        inputs=to_remember(problem.network, problem.traffic),
        assumptions=(*problem.assumptions, *[whole] * (merges_bundles(method) and bundled)),
    )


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
