"""The one interface behind which every kind of routing stands."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.state import State
from lowtide._routing.failures import Failures


class PathLengths(NamedTuple):
    """Seconds and hops on each demand's longest path: zero if unknown, or if it has none."""

    delay: Floats
    hops: Floats


class Routing(Protocol):
    """One network's traffic, routed over whatever is awake.

    `update` tries a change; `keep` accepts all changes since the last `keep`, and `undo` drops
    them. Arrays handed out are valid until the next change.
    """

    @property
    def awake(self) -> Bools:
        """Which directions are awake."""

    @property
    def loads(self) -> Floats:
        """Bit/s indexed `[direction, matrix]`."""

    @property
    def shortfall(self) -> float:
        """Zero, unless the routing has limits of its own that it failed to meet.

        Then it grows with the failure: about one for each demand not placed or rule too many.
        """

    @property
    def work(self) -> int:
        """Effort so far, the same on every machine, in steps of roughly 100 nanoseconds."""

    def update(self, awake: Bools) -> None: ...

    def keep(self) -> None: ...

    def undo(self) -> None: ...

    def failure_loads(self, failures: Failures, cases: Ints) -> Floats:
        """Bit/s after each of these failures and rerouting, indexed `[case, direction, matrix]`."""

    def path_lengths(self) -> PathLengths: ...

    def record(self, state: State) -> State:
        """A copy of the state with all else that a plan needs to fix this routing."""
