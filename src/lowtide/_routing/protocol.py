"""The one interface that every kind of routing implements."""

from typing import NamedTuple, Protocol

from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.plan import MethodOptions, Policy, State
from lowtide._model.routing import RoutingKind
from lowtide._model.traffic import Traffic
from lowtide._routing.failures import Failures


class RoutingInput(NamedTuple):
    """What each kind's `start` function is given."""

    kind: RoutingKind
    network: Network
    traffic: Traffic
    policy: Policy
    options: MethodOptions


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

    @property
    def metric(self) -> Ints | None:
        """The IGP's metrics, or None where paths are explicit and no method may change them."""

    def update(self, awake: Bools, metric: Ints | None = None) -> None: ...

    def keep(self) -> None: ...

    def undo(self) -> None: ...

    def failure_loads(self, failures: Failures, cases: Ints) -> Floats:
        """Bit/s after each of these failures and rerouting, indexed `[case, direction, matrix]`."""

    def added_at_most(self, failures: Failures) -> Floats | None:
        """The optional shortcut: the most that each adds to any load, `[failure, matrix]`."""

    def path_lengths(self) -> PathLengths: ...

    def record(self, state: State) -> State:
        """A copy of the state with all else that a plan needs to fix this routing."""
