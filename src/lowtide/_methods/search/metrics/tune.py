"""`--tune-metrics`: new metrics under which more can sleep, and the whole network is no worse."""

from dataclasses import replace
from itertools import permutations

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.loads import all_loads, utilization
from lowtide._evaluate.problem import Problem
from lowtide._methods.search.metrics.anneal import JointAnnealer, widest_metric
from lowtide._methods.search.parameters import TUNING
from lowtide._model.arrays import Ints
from lowtide._model.plan import State
from lowtide._routing.igp.next_hops import NextHops
from lowtide._solve.run import Run


def no_worse(problem: Problem) -> Problem:
    """The problem for the whole network under new metrics, for every matrix given.

    It meets the policy, and with nothing failed no direction rises above today's peak.
    """
    lasting = replace(problem, traffic=problem.history or problem.traffic, history=None)
    peak = float(utilization(lasting, all_loads(lasting)).max()) - 1e-9
    limit = max(min(peak, TUNING.growth_room * problem.policy.max_util), 1e-9)
    return replace(lasting, policy=replace(problem.policy, max_util=limit))


def tuned(problem: Problem, start: State, bound: float, run: Run) -> State:
    """A state that draws less than a safe one with today's metrics, or else that one."""
    evaluators = Evaluator(problem, start), Evaluator(no_worse(problem))
    best = JointAnnealer(*evaluators, run).improve(start, bound)
    return start if best is start else _MetricReducer(*evaluators, best, None).fewest_changes()


def tuned_disruption_free(lasting: Problem, start: State, bound: float, run: Run) -> State | None:
    """A state that is safe for the `no_worse` problem, and reached in disruption-free steps.

    A link with the widest metric carries nothing, so any set can sleep without disruption, and the
    whole network then routes as the plan does. From there, each metric goes back to today's if it
    can.
    """
    evaluator, whole = Evaluator(lasting, start), Evaluator(lasting)
    best = JointAnnealer(evaluator, None, run).improve(start, bound)
    best = replace(best, metric=np.where(best.awake, best.metric, widest_metric(lasting.network)))
    hops = lasting.next_hops()
    reducer = _MetricReducer(evaluator, whole, best, hops)
    if not reducer.adopt(best.metric):
        return None
    reducer.fewest_changes()
    return reducer.lowest_metrics(hops)


class _MetricReducer:
    """Changes a state's metrics only while it stays safe, as does the whole network."""

    def __init__(
        self, evaluator: Evaluator, whole: Evaluator, state: State, hops: NextHops | None
    ) -> None:
        self._evaluator, self._whole, self._state, self._hops = evaluator, whole, state, hops
        self._today = evaluator.problem.network.metric

    def adopt(self, metric: Ints) -> bool:
        state, everything = self._state, self._evaluator.problem.all_awake()
        if self._hops is not None:
            self._hops.start(everything, metric)
            if (steps := self._hops.reach(state.awake, state.order)) is None:
                return False
            state = replace(state, order=self._hops.directions(steps))
        trials = ((self._evaluator, state.awake), (self._whole, everything))
        safe = all(evaluator.excess(awake, 0.0, metric) == 0 for evaluator, awake in trials)
        if safe := safe and all(evaluator.verify() for evaluator, _ in trials):
            self._state = replace(state, metric=metric)
        for evaluator, _ in trials:
            evaluator.keep() if safe else evaluator.undo()
        return safe

    def _set(self, directions: list[int], values: Ints) -> bool:
        metric = self._state.metric.copy()
        metric[directions] = values[directions]
        return not np.array_equal(metric, self._state.metric) and self.adopt(metric)

    def fewest_changes(self) -> State:
        """Restore today's metrics, by link and by direction, until no more can be."""
        gained = True
        while gained:
            changed = np.flatnonzero(self._state.metric != self._today).tolist()
            links = [[d, d + 1] for d in changed if d % 2 == 0 and d + 1 in changed]
            groups = (*links, *([direction] for direction in changed))
            gained = sum(self._set(directions, self._today) for directions in groups) > 0
            if not gained and len(changed) <= TUNING.max_merged:
                gained = any(self._merge(*directions) for directions in permutations(changed, 2))
        return self._state

    def _merge(self, direction: int, other: int) -> bool:
        """Restore one metric, and take another as much further from today's instead."""
        metric, change = self._today.copy(), self._state.metric - self._today
        metric[other] += change[other] + np.sign(change[other]) * abs(change[direction])
        fits = 1 <= metric[other] <= widest_metric(self._evaluator.problem.network)
        return fits and self._set([direction, other], metric)

    def lowest_metrics(self, hops: NextHops) -> State:
        """Lower each widest metric until its link is a stub in use, which is worth waking.

        Failing that, until it is just unused, so that it still helps after a failure.
        """
        state, widest = self._state, widest_metric(self._evaluator.problem.network)
        hops.start(state.awake, state.metric)
        choices = [np.clip(m, self._today, widest) for m in (hops.stub_floor(), hops.detours() + 1)]
        for direction in np.flatnonzero(~state.awake & (state.metric == widest)).tolist():
            any(self._set([direction], values) for values in choices)
        return self._state
