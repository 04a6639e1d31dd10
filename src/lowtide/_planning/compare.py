"""Methods side by side, under one routing and one policy."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

from numpy.typing import ArrayLike

from lowtide._analysis.summary import summarise
from lowtide._evaluate.problem import Problem, TooLargeError
from lowtide._formats.decode.source import PathLike
from lowtide._inputs.given import given_traffic
from lowtide._kernels.jit import working_clock
from lowtide._methods.custom import CustomMethod
from lowtide._methods.table import methods as known_methods
from lowtide._model.errors import InputError, NoPlanError, UnsafePlanError
from lowtide._model.network import Network
from lowtide._model.plan import (
    MethodOptions,
    Policy,
    PowerModel,
    Tariff,
    find_preset,
    with_bound,
    worth_if_always,
)
from lowtide._model.results import Comparison, MethodResult, by_scale
from lowtide._model.traffic import Traffic
from lowtide._planning.plan import blank_plan, checked, refusal
from lowtide._planning.problem import build_problem, find_method
from lowtide._solve.bound import meets
from lowtide._solve.run import Progress, Run
from lowtide._sweep.run import Sweep, map_tasks


@dataclass(frozen=True, eq=False)
class MethodRun:
    """One run, which depends on no other, and pickles if the method does."""

    problem: Problem
    name: str
    method: str | CustomMethod
    seed: int
    time_limit: float | None


def compare(
    network: Network,
    traffic: Traffic | ArrayLike | None,
    policy: Policy | None = None,
    *,
    methods: Sequence[str | CustomMethod] | Mapping[str, str | CustomMethod] | None = None,
    routing: str | None = None,
    power: PowerModel | PathLike | None = None,
    options: MethodOptions | None = None,
    preset: str | None = None,
    tariff: Tariff | None = None,
    seeds: Iterable[int] = (0,),
    scales: Iterable[float] = (1.0,),
    time_limit: float | None = None,
    sweep: Sweep | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Comparison:
    """Run each method with each seed at each scale, and have the checker verify every plan.

    `methods` holds names, and functions as `Trial` describes; as a dict, its keys name the results.
    The default is all that work on the routing. Each of `scales` multiplies the traffic.
    `time_limit` is for each run. `sweep` says where the runs take place: by default on all cores,
    so a function of yours may run in another process, where what it does besides returning is
    lost. The rest is as for `plan`.

    >>> import lowtide
    >>> found = lowtide.compare(*lowtide.example(), methods=["ead", "emst"])
    >>> [(result.method, result.safe) for result in found.results]
    [('ead', True), ('emst', True)]
    """
    chosen = _by_name(methods or ())
    entries = (find_method(method)[0] for method in chosen.values())
    wanted = next((entry.routings[0] for entry in entries if entry.routings), "igp")
    routing = routing or find_preset(preset).routing or wanted
    if not chosen:
        chosen = {m.name: m.name for m in known_methods() if routing in (m.routings or [routing])}
    seeds = [Run(seed, time_limit).seed for seed in seeds]
    if not seeds:
        raise InputError("there is no seed to run", "Give --seeds 1 or more.")

    scales = list(dict.fromkeys(scales))
    if not scales or not all(0 < scale < math.inf for scale in scales):
        raise InputError(f"the scales are {scales}", "Give --scales numbers above zero.")
    given = given_traffic(network, traffic)
    scaled = [given if scale == 1 else given.scaled(scale) for scale in scales]

    def problem_for(traffic: Traffic, method: str | CustomMethod) -> Problem:
        own = options
        if options and method != "search" and "search" in chosen.values():
            own = replace(options, tune_metrics=None)
        entry = find_method(method)[0]
        return build_problem(network, traffic, policy, entry, routing, power, own, preset)

    tasks = []
    for each, (name, method) in product(scaled, chosen.items()):
        problem = problem_for(each, method)
        tasks += [MethodRun(problem, name, method, seed, time_limit) for seed in seeds]
    results = map_tasks(run_task, tasks, sweep, partial(Run(progress=progress).report, "Comparing"))
    results = [_priced(result, tariff) if tariff else result for result in results]
    if len(scales) > 1:
        problem = problem_for(given, method)  # its assumptions name none of the scales
    return Comparison(
        results=tuple(r for runs in by_scale(results).values() for r in _with_best_bound(runs)),
        routing=routing,
        policy=problem.policy,
        power_model=problem.meter.name,
        assumptions=problem.assumptions,
    )


def _priced(result: MethodResult, tariff: Tariff) -> MethodResult:
    if result.summary is None:
        return result
    money, co2 = worth_if_always(tariff, result.summary.kwh_saved_per_year)
    summary = replace(
        result.summary,
        money_saved_per_year=money,
        co2_kg_saved_per_year=co2,
        currency=tariff.currency,
    )
    return replace(
        result, summary=summary, plan=result.plan and replace(result.plan, summary=summary)
    )


def _by_name(
    methods: Sequence[str | CustomMethod] | Mapping[str, str | CustomMethod],
) -> dict[str, str | CustomMethod]:
    if isinstance(methods, Mapping):
        return {str(name): method for name, method in methods.items()}
    listed = [methods] if isinstance(methods, str) else list(methods)
    names = [find_method(method)[0].name for method in listed]
    for name, times in Counter(names).items():
        if times > 1:
            raise InputError(
                f"the method {name} is named {times} times",
                "Name each once. In Python, a dict gives functions names of their own.",
            )
    return dict(zip(names, listed, strict=True))


def run_task(task: MethodRun) -> MethodResult:
    problem, (_, solve) = task.problem, find_method(task.method)
    started = working_clock()
    try:
        solution = solve(problem, Run(task.seed, task.time_limit))
    except (NoPlanError, TooLargeError) as error:
        solution, reason = None, str(error)
    except InputError as error:
        raise InputError(f"in the method {task.name}, {error.cause}", error.remedy) from error
    scale, spent = problem.traffic.scale or 1.0, working_clock() - started
    result = MethodResult(method=task.name, seed=task.seed, scale=scale, safe=False, seconds=spent)
    if solution is None:
        return replace(result, reason=reason)
    made, verdict = checked(problem, solution.state, blank_plan(problem, task.name, task.seed))
    refused = None if verdict.safe else refusal(made, solution.stop_reason, verdict)
    if refused and not isinstance(refused, UnsafePlanError):
        return replace(result, reason=str(refused))
    summary = summarise(problem, solution, Tariff())
    result = replace(result, metrics_changed=len(made.metrics), summary=summary)
    if refused:
        return replace(result, reason=str(refused))
    return replace(result, safe=True, plan=replace(made, summary=summary))


def _with_best_bound(results: list[MethodResult]) -> tuple[MethodResult, ...]:
    """Measure every gap against the best bound, unless it may rest on metrics a plan changes."""
    bound = max((r.summary.watts_lower_bound for r in results if r.summary and r.safe), default=0)

    def bounded(result: MethodResult) -> MethodResult:
        if (summary := result.summary) is None:
            return result
        after = summary.watts_after
        if not result.safe:
            summary = replace(summary, proved_optimal=False, stop_reason="finished")
        elif not result.metrics_changed:
            summary = with_bound(summary, after if meets(after, bound) else bound)
        plan = result.plan and replace(result.plan, summary=summary)
        return replace(result, summary=summary, plan=plan)

    return tuple(bounded(result) for result in results)
