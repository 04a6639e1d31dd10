"""The planning of one period, as a piece of work that can run anywhere."""

from dataclasses import dataclass, replace

from lowtide._evaluate.problem import Problem
from lowtide._model.errors import NoPlanError
from lowtide._model.plan import MethodOptions, Plan
from lowtide._operations.scheduling.calendar import TimeSlot
from lowtide._planning.plan import plan
from lowtide._solve.run import Run
from lowtide._sweep.run import Sweep, map_until_interrupted

_AT_ONCE = 1e-3  # seconds for a period whose time is up


@dataclass(frozen=True)
class MethodChoice:
    """As the user gave them: a preset may hold options that its user could not give."""

    method: str
    options: MethodOptions | None
    preset: str | None


@dataclass(frozen=True)
class PeriodTask:
    """It depends on no other task, and can be pickled."""

    name: str
    problem: Problem
    choice: MethodChoice
    seed: int
    time_limit: float | None


def plan_task(task: PeriodTask) -> Plan:
    problem = task.problem
    try:
        return plan(
            problem.network,
            problem.traffic,
            problem.policy,
            method=task.choice.method,
            routing=problem.routing.name,
            power=problem.power,
            options=task.choice.options,
            preset=task.choice.preset,
            seed=task.seed,
            time_limit=task.time_limit,
        )
    except NoPlanError as error:
        raise type(error)(f"in {task.name}, with the headroom, {error}") from None


def plan_each(
    problem: Problem, slots: list[TimeSlot], choice: MethodChoice, run: Run, sweep: Sweep | None
) -> list[Plan]:
    """A checked plan for each slot. Ctrl-C cuts the rest short.

    Each gets an equal share of the time left, however many run at once, so that a result does not
    depend on the number of cores.
    """
    share = max(run.seconds_left / len(slots), _AT_ONCE) if run.time_limit else None
    tasks = [
        PeriodTask(slot.period(Plan()).name, slot.of(problem), choice, run.seed, share)
        for slot in slots
    ]
    if sweep and run.time_limit:
        sweep = replace(sweep, cache=None)  # no later run has the same share of the time
    plans: dict[int, Plan] = {}
    if run.stop_reason != "interrupted":
        plans = map_until_interrupted(
            plan_task,
            tasks,
            sweep,
            lambda done: run.report("Planning periods", 0.25 + 0.65 * done),
            cut_short=lambda made: made.summary.stop_reason == "interrupted",
        )
    return [
        plans[index] if index in plans else plan_task(replace(task, time_limit=_AT_ONCE))
        for index, task in enumerate(tasks)
    ]
