import math

import numpy as np
import pytest

from lowtide._methods.search.metropolis import metropolis


class TwoLevels:
    """Two solutions, one unit of energy apart."""

    temperature, level, visits = 0.8, 0, 0

    def moves(self):
        for _ in range(40_000):
            self.visits += self.level
            yield 1 - self.level

    def is_within(self, move, allowance):
        return move - self.level <= allowance

    def accept(self, move):
        self.level = move


def test_a_chain_spends_its_time_as_boltzmann_says():
    metropolis(chain := TwoLevels(), np.random.default_rng(0).standard_exponential)
    assert chain.visits / 40_000 == pytest.approx(1 / (1 + math.exp(1 / 0.8)), abs=0.01)
