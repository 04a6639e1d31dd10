"""The planning of one period, as a piece of work that can run anywhere."""

from __future__ import annotations

from dataclasses import dataclass, replace

from lowtide._model.errors import NoPlanError
from lowtide._model.options import MethodOptions
from lowtide._model.plan import Plan
from lowtide._operations.scheduling.calendar import Part
from lowtide._planners.planning import plan
from lowtide._planners.problem import Problem
from lowtide._planners.run import Run
from lowtide._sweep.mapping import Sweep, map_until_interrupted

_AT_ONCE = 1e-3  # seconds for a period whose time is up


@dataclass(frozen=True)
class Recipe:
    """As the user gave them: a preset may hold options that its user could not give."""

    method: str
    options: MethodOptions | None
    preset: str | None


@dataclass(frozen=True)
class Cell:
    """It depends on no other cell, and can be pickled."""

    name: str
    problem: Problem
    recipe: Recipe
    seed: int
    time_limit: float | None


def plan_cell(cell: Cell) -> Plan:
    problem = cell.problem
    try:
        return plan(
            problem.network,
            problem.traffic,
            problem.policy,
            method=cell.recipe.method,
            routing=problem.routing.name,
            power=problem.power,
            options=cell.recipe.options,
            preset=cell.recipe.preset,
            seed=cell.seed,
            time_limit=cell.time_limit,
        )
    except NoPlanError as error:
        raise type(error)(f"in {cell.name}, with the headroom, {error}") from None


def plan_each(
    problem: Problem, parts: list[Part], recipe: Recipe, run: Run, sweep: Sweep | None
) -> list[Plan]:
    """A checked plan for each part. Ctrl-C cuts the rest short.

    Each gets an equal share of the time left, however many run at once, so that a result does not
    depend on the number of cores.
    """
    share = max(run.seconds_left / len(parts), _AT_ONCE) if run.time_limit else None
    cells = [
        Cell(part.period(Plan()).name, part.of(problem), recipe, run.seed, share) for part in parts
    ]
    if sweep and run.time_limit:
        sweep = replace(sweep, cache=None)  # no later run has the same share of the time
    plans: dict[int, Plan] = {}
    if run.stop_reason != "interrupted":
        plans = map_until_interrupted(
            plan_cell,
            cells,
            sweep,
            lambda done: run.report("Planning periods", 0.25 + 0.65 * done),
            cut_short=lambda made: made.summary.stop_reason == "interrupted",
        )
    return [
        plans[index] if index in plans else plan_cell(replace(cell, time_limit=_AT_ONCE))
        for index, cell in enumerate(cells)
    ]
