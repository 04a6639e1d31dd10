"""The controller `adaptive`."""

from collections import deque
from dataclasses import replace

import numpy as np

from lowtide._check.state.audit import audit
from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.problem import Problem
from lowtide._methods.search.equipment.stages import has_equipment, has_member_program
from lowtide._model.arrays import Bools
from lowtide._model.plan import DegradedNetwork, State
from lowtide._model.routing import TRICKLE
from lowtide._model.traffic import Traffic, concatenated, continues, raised
from lowtide._operations.controllers.counters import ByCounters
from lowtide._operations.controllers.follow import Follow
from lowtide._operations.controllers.further import Further, cheapest_members
from lowtide._operations.controllers.protocol import Action, ControllerSetup, Observation, move
from lowtide._operations.disruption_free import evaluator_for, recorded
from lowtide._operations.wake_sleep import fewest_woken, most_slept

_FROM_COUNTERS = 1 / 3  # of the headroom: the worst matrix behind counters is a margin already
_FEW_SETS = 200  # to try one by one, before waking all and sleeping what can


class Adaptive(Follow):
    """Follows the schedule, and keeps more links awake while the traffic needs them.

    It wakes the fewest links with which the latest matrix, plus headroom, meets the policy. A
    link sleeps again once it has been awake for the dwell time, and every matrix of that time
    would have fitted without it, with the hysteresis to spare as well. Where the schedule
    has a forecast, it may sleep more than the period's plan, and wakes links ahead of a rise.
    """

    def __init__(self, setup: ControllerSetup) -> None:
        super().__init__(setup)
        self._tuning, self._settings = setup.tuning, setup.schedule.terms
        self._by_counters = ByCounters(setup)
        self._recent: deque[tuple[float, Traffic]] = deque()
        self._further = Further(setup) if setup.goes_further else None
        self._searched_at, self._step = -np.inf, 0.0
        self._held_until = np.full(len(setup.network.tail), -np.inf)

    def observe(self, seen: Observation) -> Action | None:
        now, tuning = seen.time.timestamp(), self._tuning
        if seen.traffic is not None:
            if self._recent:
                self._step = min(now - self._recent[-1][0], tuning.dwell)
                if not continues(seen.traffic, self._recent[-1][1]):
                    self._recent.clear()
                    self._searched_at = now
            self._recent.append((now, seen.traffic))
            while self._recent[0][0] < now - tuning.dwell:
                self._recent.popleft()
        elif seen.loads is not None:
            self._recent.clear()
        period = self._setup.period_due(seen.time, seen.state)
        decide = self._by_matrix if self._recent else self._by_counters.decide
        if self._further and self._recent and not seen.failed:
            decide = self._beyond_the_plan
        if action := decide(seen, period):
            if self._further:
                self._further.count(now, seen.intended.awake, action.state.awake)
            woken = action.state.awake & ~seen.intended.awake
            self._held_until[woken] = now + self._setup.wake_time.total_seconds() + tuning.dwell
        return action

    def _beyond_the_plan(self, seen: Observation, period: int) -> Action | None:
        """Wake what the coming traffic needs, and now and then look for more to sleep."""
        if seen.traffic is None:
            return None
        assert self._further is not None
        setup, tuning, now = self._setup, self._tuning, seen.time.timestamp()
        whole = DegradedNetwork(setup.network, self._settings.policy, seen.failed)
        intended, lead = seen.intended, setup.wake_time.total_seconds() + self._step
        headroom = tuning.headroom * (_FROM_COUNTERS if seen.traffic.counters else 1)
        coming = (1 + headroom) * setup.rise(seen.time, self._step, lead) - 1
        evaluator = Evaluator(self._problem(whole, (), 1, coming), intended)
        awake, reason = intended.awake, "traffic nears a limit"
        if not evaluator.try_keep(awake):
            awake = self._woken(whole, evaluator, intended)
        elif now >= self._searched_at + tuning.dwell and seen.pending is None:
            self._searched_at, reason = now, f"traffic is calm in {setup.named(period)}"
            rise = setup.rise(seen.time, self._step, lead + tuning.dwell)
            hysteresis = tuning.hysteresis * self._further.spent(now)
            spare = (1 + headroom + hysteresis) * rise - 1
            calm = Evaluator(self._problem(whole, (), len(self._recent), spare), intended)
            held = awake & (self._held_until > now)
            awake = self._further.cheaper(calm, awake, held, seen.time)
        if np.array_equal(awake, intended.awake):
            return None
        latest = self._problem(whole, (), 1, 0.0)
        state = latest.state(awake)
        if not audit(setup.network, latest.traffic, state, latest.policy, setup.routing):
            state, reason = State.today(setup.network), "the checker refuses any less"
        return move(seen, state, reason)

    def _woken(self, whole: DegradedNetwork, evaluator: Evaluator, intended: State) -> Bools:
        """With bundles, members come back within those that are up, if that is enough."""
        problem, awake = evaluator.problem, intended.awake
        if has_equipment(problem) and has_member_program(problem):
            for up in (problem.network.bundling.is_up(awake), problem.all_awake()):
                if (more := cheapest_members(evaluator, up, awake, awake)) is not None:
                    return more
        elif (more := fewest_woken(evaluator, awake, _FEW_SETS)) is not None:
            return more
        return self._fitting(whole, intended, intended, intended, awake).awake

    def _by_matrix(self, seen: Observation, period: int) -> Action | None:
        degraded = DegradedNetwork(self._setup.network, self._settings.policy, seen.failed)
        planned, intended = map(degraded.restrict, (self._setup.states[period], seen.intended))
        awake, now = intended.awake | planned.awake, degraded.restrict(seen.state)
        name = self._setup.named(period)

        rested = self._held_until[degraded.up] <= seen.time.timestamp()
        if (free := awake & ~planned.awake & rested).any():
            spare = self._tuning.headroom + self._tuning.hysteresis
            calm = self._problem(degraded, (planned, intended), len(self._recent), spare)
            awake = most_slept(evaluator_for(calm, planned, now), awake, free)

        state = self._fitting(degraded, planned, intended, now, awake)
        if (state.awake & ~awake).any():
            reason = "a link is down" if seen.failed else "traffic nears a limit"
        elif np.array_equal(awake, intended.awake) and state.paths is not None:
            reason = f"new paths in {name}"
        else:
            reason = name if (awake & ~intended.awake).any() else f"traffic is calm in {name}"
        if state is intended:
            return None
        return move(seen, degraded.extend(state, seen.intended), reason)

    def _fitting(
        self, degraded: DegradedNetwork, planned: State, intended: State, now: State, awake: Bools
    ) -> State:
        """A state that fits the latest matrix, with these links awake and the fewest more."""
        network, policy, routing = degraded.network, degraded.policy, self._setup.routing
        for spare in dict.fromkeys([self._tuning.headroom, 0.0]):
            problem = self._problem(degraded, (planned, intended), 1, spare)
            for known in (each for each in (intended, planned) if each.paths is not None):
                # Paths that still fit stay where they are.
                same = np.array_equal(known.awake, awake)
                if same and audit(network, problem.traffic, known, policy, routing):
                    return known
            evaluator = evaluator_for(problem, planned, now)
            if (more := fewest_woken(evaluator, awake)) is not None:
                return _held(evaluator, more, planned)
        if self._setup.keeps_metrics:
            return replace(State.today(network), metric=planned.metric)
        evaluator = Evaluator(problem)  # nothing fits, and today's network is the best that is left
        return _held(evaluator, problem.all_awake(), State.today(network))

    def _problem(
        self, degraded: DegradedNetwork, states: tuple[State, ...], matrices: int, spare: float
    ) -> Problem:
        """The question of what is safe for the last few matrices, raised by the share `spare`."""
        latest = [traffic for _, traffic in self._recent][-matrices:]
        plan, kind = self._settings, self._setup.routing
        traffic = raised(concatenated(degraded.network, latest), 1 + spare)
        # A demand that is silent for a moment must not lose its path.
        if known := [ends for state in states for ends in state.paths or ()]:
            cube, (sources, destinations) = traffic.to_array(), np.array(known).T
            cube[:, sources, destinations] = np.maximum(cube[:, sources, destinations], TRICKLE)
            local = traffic.local_routers
            traffic = replace(Traffic.from_array(degraded.network, cube), local_routers=local)
        return Problem(degraded.network, traffic, degraded.policy, plan.power, kind, plan.options)


def _held(evaluator: Evaluator, awake: Bools, planned: State) -> State:
    """The state that the evaluator holds. A router that the plan keeps awake stays so."""
    state = recorded(evaluator, awake)
    return replace(state, routers_awake=state.routers_awake | planned.routers_awake)
