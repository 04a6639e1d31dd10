"""Annealing over metrics and sleeping links together."""

import math
import random
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.limits import Overload
from lowtide._methods.search.metrics.steer import Steering
from lowtide._methods.search.metropolis import excess_cutoff, metropolis
from lowtide._methods.search.moves.propose import Moves
from lowtide._methods.search.parameters import ANNEALING, TUNING
from lowtide._model.arrays import Bools, Ints
from lowtide._model.network import MAX_METRIC, MAX_OSPF_METRIC, Network
from lowtide._model.plan import State, links_asleep
from lowtide._solve.bound import meets
from lowtide._solve.run import Run

_Move = tuple[Bools, Ints]  # what is awake, and the metrics


def widest_metric(network: Network) -> int:
    """The highest metric that the network's routers are known to take, short of draining."""
    return MAX_OSPF_METRIC - 1 if network.metric.max() <= MAX_OSPF_METRIC else MAX_METRIC - 2


class JointAnnealer:
    """Walks by moves of links and of metrics, in which overload is allowed with a penalty.

    `evaluator` has the network as planned. `whole`, if given, has it with everything awake, and
    must pass the metrics too. The penalty rises while the walk is cheaper than the best plan, and
    falls otherwise.
    """

    temperature = TUNING.temperature

    def __init__(self, evaluator: Evaluator, whole: Evaluator | None, run: Run) -> None:
        self._evaluator, self._whole, self._run = evaluator, whole, run
        self._problem = problem = evaluator.problem
        self._moves = Moves(evaluator, run)
        self._random = random.Random(int(run.rng.integers(2**63)))
        self._today, self._widest = problem.network.metric, widest_metric(problem.network)
        self._unit = (float(problem.meter.direction_watts.mean()) or 1.0) * problem.unit_size
        self._steering = [Steering(each, self._random) for each in (evaluator, whole) if each]
        self._whole_overload: Overload | None = None

    def improve(self, best: State, bound: float) -> State:
        """The best safe state found from this safe one, which it is if none draws less."""
        self._best, self._bound = best, bound
        metropolis(self, partial(self._random.expovariate, 1.0))
        return self._best

    def moves(self) -> Iterator[_Move]:
        problem, run, restarts = self._problem, self._run, TUNING.restarts
        least = problem.watts(self._best.awake)
        patience = TUNING.patience * len(problem.network.links)
        idle, most = 0, math.inf if run.time_limit else self._work + TUNING.max_work
        while idle < patience and self._work <= most:
            if run.stop_reason or meets(least, self._bound):
                return
            if idle % (patience // restarts) == 0:
                last = idle * restarts >= patience * (restarts - 1)
                self._penalty = TUNING.first_penalty
                self._settle(self._best.awake, self._best.metric)
                run.report("Tuning metrics", idle / patience, links_asleep(self._awake), least)
            idle += 1
            if meets(least, self._watts) or self._excess:
                yield from self._attempt(least, last)
            elif self._evaluator.verify() and (self._whole is None or self._whole.verify()):
                self._best = replace(problem.state(self._awake.copy()), metric=self._metric)
                least, idle = self._watts, 0
            else:
                self._settle(self._awake, self._metric)

    def _attempt(self, least: float, last: bool) -> Iterator[_Move]:
        """At most one move, after which the penalty adapts."""
        repairing = not meets(least, self._watts)
        if self._random.random() < TUNING.metric_move[self._excess > 0]:
            yield self._awake, self._other_metrics()
        elif (awake := self._moves.propose()) is None:
            return
        elif self._is_on_course(self._problem.watts(awake), least):
            yield awake, self._metric
        if repairing:
            penalty, floor = self._penalty * TUNING.penalty_rise, TUNING.min_penalty
        else:
            penalty = self._penalty / TUNING.penalty_fall
            floor = TUNING.last_min_penalty if last else TUNING.min_penalty
        self._penalty = min(max(penalty, floor), ANNEALING.max_penalty)

    def is_within(self, move: _Move, allowance: float) -> bool:
        (awake, metric), evaluator, whole = move, self._evaluator, self._whole
        gain = (self._watts - self._problem.watts(awake)) / self._unit
        gain += TUNING.change_cost * (self._changes - np.count_nonzero(metric != self._today))
        if (cutoff := excess_cutoff(gain + allowance, self._penalty, self._excess)) < 0:
            return False
        excess, of_whole = evaluator.excess(awake, cutoff, metric), self._of_whole
        if whole and metric is not self._metric and excess <= cutoff:
            of_whole = whole.excess(self._problem.all_awake(), cutoff - excess, metric)
        self._tried = excess, of_whole
        if excess + of_whole > cutoff:
            for each in filter(None, (evaluator, whole)):
                each.undo()
        return excess + of_whole <= cutoff

    def accept(self, move: _Move) -> None:
        self._keep(move, *self._tried, fresh=move[1] is not self._metric)

    @property
    def _work(self) -> int:
        return self._evaluator.work + (self._whole.work if self._whole else 0)

    def _is_on_course(self, watts: float, least: float) -> bool:
        """Once below the best plan's watts, the walk goes no lower, and is slow to give up."""
        if meets(least, self._watts):
            return True
        may_give_up = self._penalty > TUNING.give_up_penalty
        return meets(self._watts, watts) and (may_give_up or not meets(least, watts))

    def _settle(self, awake: Bools, metric: Ints) -> None:
        everything, whole = self._problem.all_awake(), self._whole
        of_whole = whole.excess(everything, metric=metric) if whole else 0.0
        excess = self._evaluator.excess(awake, metric=metric)
        self._keep((awake, metric), excess, of_whole, fresh=True)

    def _keep(self, move: _Move, excess: float, of_whole: float, fresh: bool) -> None:
        """`fresh` says that the whole network has just been evaluated too."""
        awake, metric = move
        for each in filter(None, (self._evaluator, self._whole)):
            each.keep()
        if self._whole and fresh:
            self._whole_overload = self._whole.overload
        self._awake, self._metric, self._watts = awake, metric, self._problem.watts(awake)
        self._excess, self._of_whole = excess + of_whole, of_whole
        self._changes = np.count_nonzero(metric != self._today)
        self._overload, self._aimed = self._evaluator.overload, False
        self._moves.settle(awake, self._overload.direction if self._overload else None)

    def _other_metrics(self) -> Ints:
        """Restore a metric, steer a demand off the overload, or nudge any metric."""
        self._evaluator.charge(TUNING.move_work)
        choice, chance = self._random.choice, self._random.random
        metric = self._metric.copy()
        if self._changes and chance() < TUNING.restore_metric[self._excess > 0]:
            direction = choice(np.flatnonzero(metric != self._today).tolist())
            metric[direction] = self._today[direction]
            return metric
        direction, step = self._steered() or self._at_random()
        metric[direction] = min(max(metric[direction] + step, 1), self._widest)
        return metric

    def _steered(self) -> tuple[int, int] | None:
        overload = self._overload or self._whole_overload
        if overload is None or self._random.random() > TUNING.steer:
            return None
        steering = self._steering[self._overload is None]
        if not self._aimed:
            awake = self._awake if self._overload else self._problem.all_awake()
            steering.aim(awake, self._metric, overload)
            self._aimed = True
        return steering.step()

    def _at_random(self) -> tuple[int, int]:
        direction = int(self._random.choice(np.flatnonzero(self._awake).tolist() or [0]))
        size = self._random.choice((1, int(self._today[direction] * self._random.random()) + 1))
        return direction, self._random.choice((-size, size))
