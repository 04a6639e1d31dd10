"""Many failures as arrays, by position."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import NO_FAILURE, Scenario

INTACT = -1  # in place of a failure's position


@dataclass(frozen=True, eq=False)
class Failures:
    """Scenarios as kernels take them: `f` takes down `directions[first[f]:first[f + 1]]`."""

    scenarios: tuple[Scenario, ...]
    first: Ints
    directions: Ints

    @classmethod
    def of(cls, scenarios: Sequence[Scenario]) -> Self:
        failed = (sorted(scenario.links) for scenario in scenarios)
        return cls.of_sets(
            [[2 * x + back for x in each for back in (0, 1)] for each in failed], scenarios
        )

    @classmethod
    def of_sets(
        cls, directions: Sequence[Sequence[int]], scenarios: Sequence[Scenario] = ()
    ) -> Self:
        first = np.cumsum([0, *map(len, directions)], dtype=np.int64)
        listed = np.array([one for each in directions for one in each], dtype=np.int64)
        return cls(tuple(scenarios), first, listed)

    def scenario(self, failure: int) -> Scenario:
        return NO_FAILURE if failure == INTACT else self.scenarios[failure]

    def __len__(self) -> int:
        return len(self.first) - 1

    def __getitem__(self, failure: int) -> Ints:
        return self.directions[self.first[failure] : self.first[failure + 1]]

    def traffic_hit(self, loads: Floats) -> Floats:
        """The sum of the loads on what each takes down, indexed `[failure, matrix]`."""
        entries = np.ones(len(self.directions)), self.directions, self.first
        return np.asarray(csr_array(entries, (len(self), len(loads))) @ loads)

    def masks(self, cases: Ints, directions: int) -> Bools:
        """What each of these failures takes down, indexed `[case, direction]`."""
        failed = np.zeros((len(cases), directions), dtype=bool)
        for place, case in enumerate(cases.tolist()):
            failed[place, self[case]] = True
        return failed
