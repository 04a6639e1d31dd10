"""The fullest direction, intact and after a failure. These figures have no say in a verdict."""

from itertools import count

import numpy as np

from lowtide._check.capacity import SLACK
from lowtide._check.traffic_set import WorstCase
from lowtide._model.arrays import Floats
from lowtide._model.network import Network
from lowtide._model.plan import Peak, direction_ref
from lowtide._model.traffic import Traffic


class NoPeaks:
    """Looks on while an audit goes through its scenarios, and notes nothing."""

    by_matrix = False

    def accepts(self, fits: bool) -> bool:
        """Whether a rough bound will do, given whether it fits the limits."""
        return fits

    def see(self, case: WorstCase) -> None:
        """A case that the verdict has routed."""

    def defer(self, case: WorstCase, at_most: Floats) -> None:
        """A case that the verdict need not route, with a bound on its utilisations."""

    def found(self) -> tuple[Peak | None, Peak | None]:
        return None, None


class Peaks(NoPeaks):
    """Of peaks that differ by rounding alone, the first counts, so no shortcut changes which."""

    def __init__(self, network: Network, traffic: Traffic) -> None:
        self._network, self._labels, self._order = network, traffic.labels, count()
        self._deferred: list[tuple[Floats, int, WorstCase]] = []
        self._best: dict[bool, tuple[int, Peak]] = {}

    def accepts(self, fits: bool) -> bool:
        return False

    def see(self, case: WorstCase) -> None:
        self._take(next(self._order), case)

    def defer(self, case: WorstCase, at_most: Floats) -> None:
        self._deferred.append((at_most.max(axis=0), next(self._order), case))

    def found(self) -> tuple[Peak | None, Peak | None]:
        self._deferred.sort(key=lambda entry: (entry[0].max(), -entry[1]))
        while self._deferred:  # highest first, so that few are routed
            at_most, place, case = self._deferred.pop()
            if self._could_count(at_most, place, bool(case.scenario.failed)):
                self._take(place, case)
        intact, failed = (self._best.get(side, (0, None))[1] for side in (False, True))
        return intact, failed

    def _could_count(self, at_most: Floats, place: int, failed: bool) -> bool:
        if failed not in self._best:
            return True
        (first, best), highest = self._best[failed], float(at_most.max())
        ties = highest * SLACK >= best.utilization and place < first
        return ties or highest > best.utilization * SLACK

    def _take(self, place: int, case: WorstCase) -> Floats:
        failed = bool(case.scenario.failed)
        used = case.utilization(self._best[failed][1].utilization if failed in self._best else 0.0)
        if Peaks._could_count(self, used, place, failed):
            direction, matrix = np.unravel_index(np.argmax(used), used.shape)
            peak = Peak(
                utilization=float(used[direction, matrix]),
                **vars(direction_ref(self._network, direction)),
                matrix=self._labels[matrix],
                failure=case.scenario.name,
            )
            self._best[failed] = place, peak
        return used
