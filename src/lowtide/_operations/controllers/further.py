"""What `adaptive` does beyond its schedule: sleeping more where recent traffic allows it."""

import math
from collections import deque
from collections.abc import Iterator
from datetime import datetime

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._methods.search.equipment.counted import member_chooser
from lowtide._methods.search.equipment.stages import has_equipment, has_member_program
from lowtide._methods.search.incumbent import Incumbent
from lowtide._methods.search.ruin_recreate import RuinAndRecreate
from lowtide._model.arrays import Bools
from lowtide._model.network import counts
from lowtide._operations.controllers.protocol import ControllerSetup
from lowtide._operations.figures import links_changing
from lowtide._operations.wake_sleep import most_slept
from lowtide._solve.run import Run

_HORIZON = 4.0  # hours for which a saving is expected to last
_CHANGE_COST = 0.5  # hours of a typical link's sleep
_RESERVE = 0.25  # of the day's changes, which are kept for waking
_SEARCH_WORK = 1_500_000
_MEMORY = 24  # earlier sets that are tried again
_MAX_NODES = 20
_KEPT = 1e3  # links' worth of watts for a member that must stay awake


class Further:
    """Looks for a cheaper set, and says whether it is worth its changes."""

    def __init__(self, setup: ControllerSetup) -> None:
        self._setup, self._run = setup, Run()
        self._known = deque((s.awake for s in setup.states), maxlen=len(setup.states) + _MEMORY)
        self._changes: deque[tuple[float, int]] = deque()
        self._budget = setup.tuning.max_changes * counts(setup.network)[1]

    def count(self, now: float, before: Bools, after: Bools) -> None:
        self._changes.append((now, links_changing(before, after)))
        if not any(np.array_equal(after, known) for known in self._known):
            self._known.append(after)

    def spent(self, now: float) -> float:
        """The share of a day's changes that the last 24 hours have used."""
        while self._changes and self._changes[0][0] <= now - 86400:
            self._changes.popleft()
        return min(sum(n for _, n in self._changes) / (self._budget or 1), 1.0)

    def cheaper(self, evaluator: Evaluator, awake: Bools, held: Bools, time: datetime) -> Bools:
        """A set that is safe for the evaluator's traffic and keeps `held` awake, or this one."""
        problem, price = evaluator.problem, self._setup.price(time)
        # In cheap hours, more of the day's changes are kept for the expensive ones.
        room = self._budget * ((1 - _RESERVE) * min(1.0, price) - self.spent(time.timestamp()))
        change = _CHANGE_COST * float(problem.meter.direction_watts.mean()) * problem.unit_size

        def cost(other: Bools) -> float:
            changes = links_changing(awake, other)
            if (held & ~other).any() or 2 * changes > max(room, 0):  # each may have to be undone
                return math.inf
            return problem.watts(other) * _HORIZON * price + changes * change

        if room < 2:
            return awake
        by_members = has_equipment(problem) and has_member_program(problem)
        find = self._by_members if by_members else self._searched
        return min([awake, *find(evaluator, awake, held)], key=cost)

    def _searched(self, evaluator: Evaluator, awake: Bools, held: Bools) -> Iterator[Bools]:
        problem, best = evaluator.problem, Incumbent(evaluator, self._run)
        lean = (x for x in self._known if problem.watts(x) < problem.watts(awake))
        for start in (awake, *sorted(lean, key=problem.watts)):
            if best.is_beaten_by(problem.watts(start | held)) and best.offer(start | held):
                fewer = most_slept(evaluator, start | held, start & ~held & problem.may_sleep)
                yield fewer
                best.offer(fewer)
        if best.state is not None:
            RuinAndRecreate(evaluator, best, self._run).walk(best.state.awake, _SEARCH_WORK)
            yield best.state.awake

    def _by_members(self, evaluator: Evaluator, awake: Bools, held: Bools) -> Iterator[Bools]:
        """The best members for the present bundles, and for those of each period."""
        bundling = evaluator.problem.network.bundling
        sets = (bundling.is_up(x | held) for x in (awake, *(s.awake for s in self._setup.states)))
        for up in {up.tobytes(): up for up in sets}.values():
            to_beat = evaluator.problem.watts(awake)
            if (found := cheapest_members(evaluator, up, awake, held, to_beat)) is not None:
                yield found


def cheapest_members(
    evaluator: Evaluator, up: Bools, awake: Bools, held: Bools, to_beat: float = math.inf
) -> Bools | None:
    """The cheapest safe members among those `up`, where each change from `awake` has a cost."""
    problem = evaluator.problem
    watts = problem.meter.direction_watts
    extra = watts * np.where(held, -_KEPT, _CHANGE_COST / _HORIZON * (1 - 2.0 * awake))
    extra = extra[::2] + extra[1::2]
    to_beat += float(extra @ awake[::2])
    found = member_chooser(evaluator)(up, Run(), _MAX_NODES, to_beat=to_beat, extra=extra).awake
    return found if found is not None and evaluator.try_keep(found) else None
