"""What a model of forwarding answers. The planner and the checker each implement it."""

from typing import Literal, Protocol

from scipy.sparse import csr_array

from lowtide._model.arrays import Bools, Floats
from lowtide._model.network import Scenario

Measure = Literal["delay", "hops"]


class Forwarding(Protocol):
    """Where some demands go, in one state of a network, once it has reconverged."""

    def shares(self, scenario: Scenario) -> csr_array:
        """The share of each demand that crosses each direction, indexed `[direction, demand]`."""

    def loads(self, scenario: Scenario) -> Floats:
        """Bit/s indexed `[direction, matrix]`."""

    def delivered(self, scenario: Scenario) -> Bools:
        """Whether all of a router's packets arrive, indexed `[destination, router]`."""

    def longest(self, scenario: Scenario, measure: Measure) -> Floats:
        """The seconds or the hops of each demand's longest path: zero if it has none."""
