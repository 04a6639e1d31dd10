"""`--tune-metrics`: new metrics under which more can sleep, and the whole network is no worse."""

from __future__ import annotations

from dataclasses import replace
from itertools import permutations

import numpy as np

from lowtide._model.arrays import Ints
from lowtide._model.state import State
from lowtide._planners.judge import Judge
from lowtide._planners.loads import all_loads, utilization
from lowtide._planners.problem import Problem
from lowtide._planners.run import Run
from lowtide._planners.weights.joint import JointAnnealer, widest_metric
from lowtide._routing.next_hops import NextHops

_GROWTH_ROOM = 0.8  # metrics stay for good, so they may fill only this share of the limit
_MOST_FOLDED = 16  # every pair of changes is tried, so only where there are few


def no_worse(problem: Problem) -> Problem:
    """The terms for the whole network under new metrics, for every matrix given.

    It meets the policy, and with nothing failed no direction rises above today's peak.
    """
    lasting = replace(problem, traffic=problem.history or problem.traffic, history=None)
    peak = float(utilization(lasting, all_loads(lasting)).max()) - 1e-9
    limit = max(min(peak, _GROWTH_ROOM * problem.policy.max_util), 1e-9)
    return replace(lasting, policy=replace(problem.policy, max_util=limit))


def tuned(problem: Problem, start: State, bound: float, run: Run) -> State:
    """A state that draws less than a safe one with today's metrics, or else that one."""
    judges = Judge(problem, start), Judge(no_worse(problem))
    best = JointAnnealer(*judges, run).improve(start, bound)
    return start if best is start else _Thrift(*judges, best, None).fewest_changes()


def tuned_quietly(lasting: Problem, start: State, bound: float, run: Run) -> State | None:
    """A state that is safe on the `no_worse` terms, and whose links all sleep in quiet steps.

    A link with the widest metric carries nothing, so any set can sleep quietly, and the whole
    network then routes as the plan does. From there, each metric goes back to today's if it can.
    """
    judge, whole = Judge(lasting, start), Judge(lasting)
    best = JointAnnealer(judge, None, run).improve(start, bound)
    best = replace(best, metric=np.where(best.awake, best.metric, widest_metric(lasting.network)))
    hops = lasting.next_hops()
    thrift = _Thrift(judge, whole, best, hops)
    if not thrift.adopt(best.metric):
        return None
    thrift.fewest_changes()
    return thrift.lowest_metrics(hops)


class _Thrift:
    """Changes a state's metrics only while it stays safe, as does the whole network."""

    def __init__(self, judge: Judge, whole: Judge, state: State, hops: NextHops | None) -> None:
        self._judge, self._whole, self._state, self._hops = judge, whole, state, hops
        self._today = judge.problem.network.metric

    def adopt(self, metric: Ints) -> bool:
        state, everything = self._state, self._judge.problem.all_awake()
        if self._hops is not None:
            self._hops.start(everything, metric)
            if (steps := self._hops.reach(state.awake, state.order)) is None:
                return False
            state = replace(state, order=self._hops.directions(steps))
        trials = ((self._judge, state.awake), (self._whole, everything))
        safe = all(judge.excess(awake, 0.0, metric) == 0 for judge, awake in trials)
        if safe := safe and all(judge.verify() for judge, _ in trials):
            self._state = replace(state, metric=metric)
        for judge, _ in trials:
            judge.keep() if safe else judge.undo()
        return safe

    def _set(self, ways: list[int], values: Ints) -> bool:
        metric = self._state.metric.copy()
        metric[ways] = values[ways]
        return not np.array_equal(metric, self._state.metric) and self.adopt(metric)

    def fewest_changes(self) -> State:
        """Restore today's metrics, by link and by direction, until no more can be."""
        gained = True
        while gained:
            changed = np.flatnonzero(self._state.metric != self._today).tolist()
            links = [[way, way + 1] for way in changed if way % 2 == 0 and way + 1 in changed]
            groups = (*links, *([way] for way in changed))
            gained = sum(self._set(ways, self._today) for ways in groups) > 0
            if not gained and len(changed) <= _MOST_FOLDED:
                gained = any(self._fold(*ways) for ways in permutations(changed, 2))
        return self._state

    def _fold(self, way: int, other: int) -> bool:
        """Restore one metric, and take another as much further from today's instead."""
        metric, change = self._today.copy(), self._state.metric - self._today
        metric[other] += change[other] + np.sign(change[other]) * abs(change[way])
        fits = 1 <= metric[other] <= widest_metric(self._judge.problem.network)
        return fits and self._set([way, other], metric)

    def lowest_metrics(self, hops: NextHops) -> State:
        """Lower each widest metric until its link is a stub in use, which is worth waking.

        Failing that, until it is just unused, so that it still helps after a failure.
        """
        state, widest = self._state, widest_metric(self._judge.problem.network)
        hops.start(state.awake, state.metric)
        choices = [np.clip(m, self._today, widest) for m in (hops.stub_floor(), hops.detours() + 1)]
        for way in np.flatnonzero(~state.awake & (state.metric == widest)).tolist():
            any(self._set([way], values) for values in choices)
        return self._state
