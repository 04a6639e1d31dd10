"""Annealing over metrics and sleeping links together."""

from __future__ import annotations

import random
from dataclasses import replace

import numpy as np

from lowtide._model.arrays import Bools, Ints
from lowtide._model.network import MAX_METRIC, Network
from lowtide._model.state import State
from lowtide._planners.bound import meets
from lowtide._planners.judge import Judge
from lowtide._planners.limits import Overload
from lowtide._planners.run import Run
from lowtide._planners.search.moves import Moves
from lowtide._planners.weights.dfte import OSPF_MOST
from lowtide._planners.weights.steer import Steering

# Energy is counted in the watts of a typical part.
_TEMPERATURE = 0.12
_CHANGE = 0.03  # the energy of one changed metric
_PRICE_RANGE = (2.0, 300.0)  # of an excess of one link's capacity
_PRICE_STEP = 1.002
_LAST_FLOOR = 0.01
_PRICE_DROP = 1.03
_GIVE_UP_PRICE = 100.0
_STEERED = 0.9  # of the metric moves, while there is an overload
_ANY_EXCESS = 0.02
_PATIENCE = 600  # attempts without a gain, for each link
_RESTARTS = 6  # returns to the best plan within that patience
_MOST_WORK = 200_000_000
_MOVE_WORK = 400


def widest_metric(network: Network) -> int:
    """The highest metric that the network's routers are known to take, short of draining."""
    return OSPF_MOST - 1 if network.metric.max() <= OSPF_MOST else MAX_METRIC - 2


class JointAnnealer:
    """Walks by moves of links and of metrics, in which overload is allowed at a price.

    `judge` has the network as planned. `whole`, if given, has it with everything awake, and must
    pass the metrics too. The price rises while the walk is cheaper than the best plan, and falls
    otherwise.
    """

    def __init__(self, judge: Judge, whole: Judge | None, run: Run) -> None:
        self._judge, self._whole, self._run = judge, whole, run
        self._problem = problem = judge.problem
        self._moves = Moves(judge, run)
        self._random = random.Random(int(run.rng.integers(2**63)))
        self._today, self._widest = problem.network.metric, widest_metric(problem.network)
        self._unit = (float(problem.meter.direction_watts.mean()) or 1.0) * problem.width
        self._steering = [Steering(each, self._random) for each in (judge, whole) if each]
        self._whole_overload: Overload | None = None

    def improve(self, best: State, bound: float) -> State:
        """The best safe state found from this safe one, which it is if none draws less."""
        problem, judge = self._problem, self._judge
        least, patience = problem.watts(best.awake), _PATIENCE * len(problem.network.links)
        idle, most = 0, self._work + _MOST_WORK
        while idle < patience and not (self._run.stop_reason or meets(least, bound)):
            if self._work > most and not self._run.time_limit:
                break
            if idle % (patience // _RESTARTS) == 0:
                # The last walk may start from a gross overload, which one metric can cure.
                self._last = idle * _RESTARTS >= patience * (_RESTARTS - 1)
                self._price = 5.0
                self._settle(best.awake, best.metric)
                asleep = int((~best.awake.reshape(-1, 2).any(axis=1)).sum())
                self._run.report("Tuning metrics", idle / patience, asleep, least)
            idle += 1
            cheaper = not meets(least, self._watts)
            if not (cheaper and self._excess == 0):
                self._attempt(least)
            elif judge.verify() and (self._whole is None or self._whole.verify()):
                best = replace(problem.state(self._awake.copy()), metric=self._metric)
                least, idle = self._watts, 0
            else:
                self._settle(self._awake, self._metric)
        return best

    @property
    def _work(self) -> int:
        return self._judge.work + (self._whole.work if self._whole else 0)

    def _attempt(self, least: float) -> None:
        repairing = not meets(least, self._watts)
        if self._random.random() < (0.7 if self._excess else 0.15):
            self._consider(self._awake, self._other_metrics())
        elif (awake := self._moves.propose()) is None:
            return
        elif self._is_on_course(self._problem.watts(awake), least):
            self._consider(awake, self._metric)
        price = self._price * _PRICE_STEP if repairing else self._price / _PRICE_DROP
        floor = _LAST_FLOOR if self._last and not repairing else _PRICE_RANGE[0]
        self._price = min(max(price, floor), _PRICE_RANGE[1])

    def _is_on_course(self, watts: float, least: float) -> bool:
        """Once below the best plan's watts, the walk goes no lower, and is slow to give up."""
        if meets(least, self._watts):
            return True
        return meets(self._watts, watts) and (
            self._price > _GIVE_UP_PRICE or not meets(least, watts)
        )

    def _consider(self, awake: Bools, metric: Ints) -> None:
        judge, whole = self._judge, self._whole
        gain = (self._watts - self._problem.watts(awake)) / self._unit
        gain += _CHANGE * (self._changes - np.count_nonzero(metric != self._today))
        gain += _TEMPERATURE * self._random.expovariate(1.0)
        room = gain / self._price + (self._excess and self._excess + _ANY_EXCESS)
        if room < 0:
            return
        ceiling = max(0.0, room - _ANY_EXCESS)
        excess, of_whole = judge.excess(awake, ceiling, metric), self._of_whole
        if whole and metric is not self._metric and excess <= ceiling:
            of_whole = whole.excess(self._problem.all_awake(), ceiling - excess, metric)
        if excess + of_whole <= ceiling:
            self._keep(awake, metric, excess, of_whole, fresh=metric is not self._metric)
        else:
            for each in filter(None, (judge, whole)):
                each.undo()

    def _settle(self, awake: Bools, metric: Ints) -> None:
        everything, whole = self._problem.all_awake(), self._whole
        of_whole = whole.excess(everything, metric=metric) if whole else 0.0
        self._keep(awake, metric, self._judge.excess(awake, metric=metric), of_whole, fresh=True)

    def _keep(
        self, awake: Bools, metric: Ints, excess: float, of_whole: float, *, fresh: bool
    ) -> None:
        """`fresh` says that the whole network has just been judged too."""
        judges = [each for each in (self._judge, self._whole) if each]
        for each in judges:
            each.keep()
        if self._whole and fresh:
            self._whole_overload = self._whole.overload
        self._awake, self._metric, self._watts = awake, metric, self._problem.watts(awake)
        self._excess, self._of_whole = excess + of_whole, of_whole
        self._changes = np.count_nonzero(metric != self._today)
        self._overload, self._aimed = self._judge.overload, False
        self._moves.settle(awake, self._overload.direction if self._overload else None)

    def _other_metrics(self) -> Ints:
        """Restore a metric, steer a demand off the overload, or nudge any metric."""
        self._judge.charge(_MOVE_WORK)
        choice, chance = self._random.choice, self._random.random
        metric = self._metric.copy()
        if self._changes and chance() < (0.15 if self._excess else 0.7):
            way = choice(np.flatnonzero(metric != self._today).tolist())
            metric[way] = self._today[way]
            return metric
        way, step = self._steered() or self._at_random()
        metric[way] = min(max(metric[way] + step, 1), self._widest)
        return metric

    def _steered(self) -> tuple[int, int] | None:
        overload = self._overload or self._whole_overload
        if overload is None or self._random.random() > _STEERED:
            return None
        steering = self._steering[self._overload is None]
        if not self._aimed:
            awake = self._awake if self._overload else self._problem.all_awake()
            steering.aim(awake, self._metric, overload)
            self._aimed = True
        return steering.step()

    def _at_random(self) -> tuple[int, int]:
        way = int(self._random.choice(np.flatnonzero(self._awake).tolist() or [0]))
        size = self._random.choice((1, int(self._today[way] * self._random.random()) + 1))
        return way, self._random.choice((-size, size))
