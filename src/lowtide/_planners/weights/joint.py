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
from lowtide._planners.run import Run
from lowtide._planners.search.moves import Moves
from lowtide._planners.weights.dfte import OSPF_MOST

# Energy is counted in the watts of a typical part.
_TEMPERATURE = 0.12
_CHANGE = 0.03  # the energy of one changed metric
_PRICE_RANGE = (0.5, 300.0)  # of an excess of one link's capacity
_PRICE_STEP = 1.01
_ANY_EXCESS = 0.02
_PATIENCE = 600  # attempts without a gain, for each link
_RESTARTS = 6  # returns to the best plan within that patience
_MOST_WORK = 400_000_000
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
        self._unit = float(problem.meter.direction_watts.mean()) or 1.0
        self._unit *= 1 if problem.policy.sleep == "directions" else 2
        routers = range(len(problem.network.routers))
        self._out = [np.flatnonzero(problem.network.tail == router).tolist() for router in routers]

    def improve(self, best: State, bound: float) -> State:
        """The best safe state found from this safe one, which it is if none draws less."""
        problem, judge = self._problem, self._judge
        least, patience = problem.watts(best.awake), _PATIENCE * len(problem.network.links)
        idle, most = 0, self._work + _MOST_WORK
        while idle < patience and not (self._run.stop_reason or meets(least, bound)):
            if self._work > most and not self._run.time_limit:
                break
            if idle % (patience // _RESTARTS) == 0:
                self._price = 5.0
                self._settle(best.awake, best.metric)
                asleep = int((~best.awake.reshape(-1, 2).any(axis=1)).sum())
                self._run.report("Tuning metrics", idle / patience, asleep, least)
            idle += 1
            cheaper = not meets(least, self._watts)
            if not (cheaper and self._excess == 0):
                self._attempt(repairing=cheaper)
            elif judge.verify() and (self._whole is None or self._whole.verify()):
                best = replace(problem.state(self._awake.copy()), metric=self._metric)
                least, idle = self._watts, 0
            else:
                self._settle(self._awake, self._metric)
        return best

    @property
    def _work(self) -> int:
        return self._judge.work + (self._whole.work if self._whole else 0)

    def _attempt(self, *, repairing: bool) -> None:
        if self._random.random() < (0.6 if self._excess else 0.15):
            self._consider(self._awake, self._other_metrics())
        elif (awake := self._moves.propose()) is not None:
            self._consider(awake, self._metric)
        else:
            return
        price = self._price * _PRICE_STEP if repairing else self._price / _PRICE_STEP
        self._price = min(max(price, _PRICE_RANGE[0]), _PRICE_RANGE[1])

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
            self._keep(awake, metric, excess, of_whole)
        else:
            for each in filter(None, (judge, whole)):
                each.undo()

    def _settle(self, awake: Bools, metric: Ints) -> None:
        everything, whole = self._problem.all_awake(), self._whole
        of_whole = whole.excess(everything, metric=metric) if whole else 0.0
        self._keep(awake, metric, self._judge.excess(awake, metric=metric), of_whole)

    def _keep(self, awake: Bools, metric: Ints, excess: float, of_whole: float) -> None:
        judges = [each for each in (self._judge, self._whole) if each]
        for each in judges:
            each.keep()
        self._awake, self._metric, self._watts = awake, metric, self._problem.watts(awake)
        self._excess, self._of_whole = excess + of_whole, of_whole
        self._changes = np.count_nonzero(metric != self._today)
        overloads = [each.overload.direction for each in judges if each.overload]
        self._trouble = overloads[0] if overloads and self._excess else None
        self._moves.settle(awake, self._trouble)

    def _other_metrics(self) -> Ints:
        """Restore a metric, raise one on or before the overload, or lower one that leads away."""
        self._judge.charge(_MOVE_WORK)
        choice, chance = self._random.choice, self._random.random
        metric, network = self._metric.copy(), self._problem.network
        if self._changes and chance() < (0.15 if self._excess else 0.7):
            way = choice(np.flatnonzero(metric != self._today).tolist())
            metric[way] = self._today[way]
            return metric
        way = self._random.randrange(len(metric)) if self._trouble is None else self._trouble
        while chance() < 0.55:  # walk upstream, or downstream, over what is awake
            back = chance() < 0.6
            router = network.tail[way] if back else network.head[way]
            way = choice([w ^ back for w in self._out[router] if self._awake[w ^ back]] or [way])
        sign = 1
        if chance() < 0.35:
            others = [w for w in self._out[network.tail[way]] if self._awake[w] and w != way]
            way, sign = (choice(others), -1) if others else (way, 1)
        # Steps of a neighbour's metric make equal-cost ties, and steps of 1 break them.
        near = int(self._today[choice(self._out[network.head[way]])])
        step = choice((1, near, near, 2 * near, 4 * near, max(1, int(metric[way] * chance()))))
        metric[way] = min(max(metric[way] + sign * step, 1), self._widest)
        return metric
