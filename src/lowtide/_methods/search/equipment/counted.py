"""Choosing members for every matrix that fits the link counters."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.limits import Overload
from lowtide._methods.search.equipment.members import MemberChoice, thinned
from lowtide._methods.search.parameters import MEMBERS
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.plan import limits_failure_loads
from lowtide._model.traffic import Traffic
from lowtide._routing.failures import INTACT
from lowtide._solve.run import Run

_NEW_MATRICES = 200  # the most that one round adds


def member_chooser(evaluator: Evaluator) -> Callable[..., MemberChoice]:
    """What chooses the members of bundles, for all of the evaluator's traffic."""
    return CountedMembers(evaluator).choose if evaluator.counters else partial(thinned, evaluator)


class CountedMembers:
    """Chooses for the matrices that have broken a choice so far, until none breaks the next."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, problem = evaluator, evaluator.problem
        self._matrices = [problem.traffic.select([problem.traffic.totals.argmax()]).to_array()[0]]

    def choose(
        self, up: Bools, run: Run, max_nodes: int, *, to_beat: float, extra: Floats | None = None
    ) -> MemberChoice:
        """Those matrices all fit the counters, so the bound for them holds for the rest too."""
        problem, metric, bound = self._evaluator.problem, self._evaluator.routing.metric, -math.inf
        for _ in range(MEMBERS.rounds):
            traffic = Traffic.from_array(problem.network, self._matrices)
            some = Evaluator(replace(problem, traffic=traffic))
            some.move_to(up, metric)
            part = run.part(MEMBERS.counted_share * run.seconds_left, fill=False)
            awake, least = thinned(some, up, part, max_nodes, to_beat=to_beat, extra=extra)
            bound = max(bound, least)
            if awake is None:
                break
            if not (more := self._breaking(awake, metric)):
                return MemberChoice(awake, bound)
            self._matrices += more
            if run.stop_reason:
                break
        return MemberChoice(None, bound)

    def _breaking(self, awake: Bools, metric: Ints | None) -> list[Floats]:
        """A matrix for the worst overload of each direction."""
        proof, worst = self._evaluator.counters, dict[int, Overload]()
        assert proof is not None
        limited = limits_failure_loads(self._evaluator.problem.policy)
        for failure in (INTACT, *(proof.likeliest_first() if limited else ())):
            for overload in proof.overloads(awake, metric, failure):
                hop = self._evaluator.problem.network.bundling.hop[overload.direction]
                worst[hop] = max(overload, worst.get(hop, overload))
        found = sorted(worst.values(), reverse=True)[:_NEW_MATRICES]
        return [proof.matrix_for(awake, metric, overload) for overload in found]
