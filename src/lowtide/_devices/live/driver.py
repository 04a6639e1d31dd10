"""What a driver of live devices provides."""

from collections.abc import Callable, Collection, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

from lowtide._model import text
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.errors import LowtideError
from lowtide._model.network import Network
from lowtide._model.plan import Config, Step
from lowtide._model.routing import RoutingKind
from lowtide._operations.states import with_reverses

_Answer = TypeVar("_Answer")

LOGINS_AT_ONCE = 8  # OpenSSH starts to drop logins at 10, by default, also on a jump host


class DeviceError(LowtideError):
    """A device did not answer, refused a change or did not settle. The command exits with 1."""


@dataclass(frozen=True, eq=False)
class Reading:
    """What the devices say, for each direction.

    config: `up` is whether its own port is enabled.
    ready: whether its own end has a carrier and, under an IGP, an adjacency.
    sent, clock: the bytes sent so far, and the monotonic time at which that was read.
    silent: why some routers gave no answer. Nothing above can be trusted for those.
    absent: the directions whose ports are not there, as their cards are off or still starting.
    unset: the directions and address families whose metrics are not in the configuration.
    """

    config: Config
    ready: Bools
    sent: Floats
    clock: Floats
    silent: Mapping[str, str] = field(default_factory=dict)
    absent: tuple[int, ...] = ()
    unset: frozenset[tuple[int, str]] = frozenset()

    @property
    def working(self) -> Bools:
        """The directions of the links that are ready at both ends."""
        return ~with_reverses(~(self.ready & self.config.up))

    @property
    def silence(self) -> str:
        """The routers that gave no answer, grouped by cause."""
        causes: dict[str, list[str]] = {}
        for name, why in self.silent.items():
            causes.setdefault(why, []).append(name)
        return "; ".join(
            f"{text.some(names)} {'does' if len(names) == 1 else 'do'} not answer: {why}"
            for why, names in causes.items()
        )


class Driver(Protocol):
    """An open line to every device of one network."""

    @property
    def drain_metric(self) -> int | None:
        """The metric of a drained link, or None if the devices run no IGP."""

    def powers_cards(self) -> bool:
        """Whether `apply` can power cards off and on."""

    def require_fit(self, config: Config) -> None:
        """Refuse a config that cannot be written for these devices, without asking them."""

    def read(self) -> Reading: ...

    def apply(self, step: Step) -> None:
        """Send a step's changes, or raise `DeviceError`."""

    def unsettled(self, config: Config) -> str | None:
        """Where forwarding is not yet as the config says, if anywhere."""

    def restore(self, directions: Bools, metric: Ints) -> Bools:
        """Enable these ports with these metrics, at once, and say for which that succeeded."""

    def unset(self, metrics: Collection[tuple[int, str]]) -> None:
        """Take these metrics out of the configuration, or raise `DeviceError`."""


class Devices(Protocol):
    """How to reach devices."""

    def require(self, routing: RoutingKind) -> None:
        """Refuse a routing that these devices cannot follow."""

    def open(self, network: Network, timeout: float) -> AbstractContextManager[Driver]: ...


def ask_each(
    pool: Executor, network: Network, routers: Iterable[int], ask: Callable[[int], _Answer]
) -> tuple[dict[int, _Answer], dict[str, str]]:
    """Side by side: the answers by position, and the errors by name."""
    answers, errors = {}, {}
    for router, future in [(router, pool.submit(ask, router)) for router in routers]:
        name = network.router_names[router]
        try:
            answers[router] = future.result()
        except DeviceError as error:
            errors[name] = str(error)
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            errors[name] = f"its output was not understood ({error!r})"
    return answers, errors
