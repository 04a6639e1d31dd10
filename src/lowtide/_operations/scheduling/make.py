"""From history to a schedule."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import compress, permutations

import numpy as np

from lowtide._evaluate.problem import Problem
from lowtide._formats.decode.source import PathLike
from lowtide._model import plan as model
from lowtide._model.arrays import Floats
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.plan import MethodOptions, Plan, Policy, PowerModel, Schedule, State, Tariff
from lowtide._model.traffic import Traffic, in_utc, raised, require_headroom
from lowtide._operations.scheduling.align import aligned
from lowtide._operations.scheduling.boundaries import HOURS, choose_periods
from lowtide._operations.scheduling.calendar import Calendar, History, TimeSlot, with_every_demand
from lowtide._operations.scheduling.coverage import covered, difficulty, recency, usual_week
from lowtide._operations.scheduling.describe import described, summarise_week
from lowtide._operations.scheduling.periods import MethodChoice, plan_each
from lowtide._operations.scheduling.profiles import profile_plans
from lowtide._operations.states import state_key
from lowtide._planning.problem import build_problem, find_method
from lowtide._solve.run import Progress, Run
from lowtide._sweep.run import Sweep

HEADROOM = 0.1
_PERIODS = 4


def schedule(
    network: Network,
    traffic: Traffic,
    policy: Policy | None = None,
    *,
    calendar: Calendar | None = None,
    headroom: float = HEADROOM,
    coverage: float = 1.0,
    tariff: Tariff | None = None,
    objective: str = "energy",
    method: str = "search",
    routing: str | None = None,
    power: PowerModel | PathLike | None = None,
    options: MethodOptions | None = None,
    preset: str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    sweep: Sweep | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Schedule:
    """Divide the week into periods, each with a plan for its matrices times `1 + headroom`.

    With a `coverage` below 1, each hour is planned for only that share of its matrices, in which
    recent weeks weigh more, and a controller must meet the rest. `objective` is `energy`, `money`
    or `carbon`, by the `tariff`.

    `method` is any planning method. `profiles`, or `profiles:NAME` over another method than
    `search`, is the scheme of Sabahi Aziz et al. `sweep` says where periods are planned: by
    default on all cores. Each gets an equal share of `time_limit`, even if they run side by side.
    The other arguments, and the errors, are those of `plan`.

    Every period's plan has passed the independent checker, with the headroom.

    >>> import lowtide
    >>> network, traffic = lowtide.example()
    >>> calendar = lowtide.Calendar(periods=["00:00", "08:00"])
    >>> made = schedule(network, traffic, lowtide.Policy(protect="none"), calendar=calendar)
    >>> [period.name for period in made.periods]
    ['Mon-Sun 00:00-08:00', 'Mon-Sun 08:00-00:00']
    """
    require_headroom(headroom)
    if not 0.5 <= coverage <= 1:
        raise InputError(f"--coverage is {coverage:g}", "Give a share from 0.5 to 1, such as 0.95.")
    calendar, tariff = calendar or Calendar(), tariff or Tariff()
    by_profiles = method.partition(":")[0] == "profiles"
    planner = (method.partition(":")[2] or "search") if by_profiles else method
    if by_profiles and calendar.periods is not None:
        raise InputError("the method profiles has periods of its own", "Leave out --periods.")
    chosen = find_method(planner)[0]
    given = build_problem(network, traffic, policy, chosen, routing, power, options, preset)
    if given.options.tune_metrics:
        remedy = "Tune them once with `lowtide plan`, and schedule on the network that has them."
        raise InputError("--tune-metrics would give each period its own metrics", remedy)
    given = replace(given, traffic=given.history or given.traffic, history=None)
    history, run = History(given.traffic, calendar.timezone), Run(seed, time_limit, progress)
    higher = replace(given, traffic=raised(given.traffic, 1 + headroom))
    quarters = model.week_of(max(map(in_utc, given.traffic.times or ())), calendar.timezone)
    weights = model.hourly_weights(tariff, objective, quarters)
    price = np.array(weights or [1.0] * 7 * HOURS).reshape(7, HOURS)
    if coverage < 1:
        hardness, recent = difficulty(given), recency(given.traffic)
        history.narrow = partial(covered, hardness=hardness, weights=recent, coverage=coverage)
    choice = MethodChoice(planner, options, preset)
    if by_profiles:
        slots, plans = profile_plans(higher, history, choice, run, sweep)
    else:
        slots = _slots(higher, history, calendar, price, run)
        higher = with_every_demand(higher, slots)
        plans = plan_each(higher, slots, choice, run, sweep)
        slots, plans = _aligned_plans(higher, slots, calendar, price, plans)

    note = f"Each period is planned for its matrices plus {headroom * 100:g}% (--headroom)."
    plans = [replace(plan, assumptions=(*plan.assumptions, note)) for plan in plans]
    clock = model.clock_notes(calendar.timezone, given.traffic.times)
    left = given.traffic.totals > 0
    left[np.concatenate([slot.matrices for slot in slots])] = False
    left &= coverage < 1
    groups = [] if by_profiles else history.day_groups(calendar.weekend)
    forecasts = planner == method == "search"
    made = Schedule(
        periods=tuple(slot.period(plan) for slot, plan in zip(slots, plans, strict=True)),
        method=method,
        timezone=calendar.timezone,
        headroom=headroom,
        coverage=coverage,
        not_covered=tuple(compress(given.traffic.labels, left)),
        forecast=usual_week(given.traffic, calendar.timezone, groups) if forecasts else (),
        objective=objective,
        weights=weights,
        assumptions=(*given.assumptions, *clock, *history.notes, note),
    )
    return replace(made, summary=summarise_week(made, given, tariff, quarters))


def _slots(
    problem: Problem, history: History, calendar: Calendar, price: Floats, run: Run
) -> list[TimeSlot]:
    groups = history.day_groups(calendar.weekend)
    if calendar.starts:
        return [slot for days in groups for slot in history.slots(days, calendar.starts)]
    hours = [history.slots(days, range(0, 60 * HOURS, 60)) for days in groups]
    most = calendar.periods if isinstance(calendar.periods, int) else _PERIODS
    with run.catching_interrupt():
        return choose_periods(problem, hours, most, price, run)


def _aligned_plans(
    problem: Problem, slots: list[TimeSlot], calendar: Calendar, price: Floats, plans: list[Plan]
) -> tuple[list[TimeSlot], list[Plan]]:
    """The plans made alike, and chosen periods joined where they then have the same."""
    policy = problem.policy
    if policy.disruption_free or policy.plan_for != "all" or any(plan.metrics for plan in plans):
        return slots, plans  # an order, a matrix or metrics of their own tie these to their period
    own = [State.of(plan, problem.network) for plan in plans]
    week = Schedule(periods=tuple(slot.period(Plan()) for slot in slots)).week
    problems = [slot.of(problem) for slot in slots]
    may_repair = plans[0].method == "search"
    states = aligned(problems, own, week, np.repeat(price, 60), may_repair=may_repair)

    kept = dict(zip(slots, zip(states, plans, strict=True), strict=True))
    while not calendar.starts and (pair := _equal_neighbours(kept)):
        kept[pair[0].joined(pair[1])] = kept.pop(pair[0])
        del kept[pair[1]]
    final = sorted(kept, key=lambda slot: (slot.days != slots[0].days, slot.start))
    return final, [
        kept[slot][1]
        if slot in slots and kept[slot][0] is own[slots.index(slot)]
        else described(slot.of(problem), *kept[slot])
        for slot in final
    ]


def _equal_neighbours(kept: dict[TimeSlot, tuple[State, Plan]]) -> tuple[TimeSlot, TimeSlot] | None:
    for one, other in permutations(kept, 2):
        follows = (one.days, one.end) == (other.days, other.start)
        if follows and state_key(kept[one][0]) == state_key(kept[other][0]):
            return one, other
    return None
