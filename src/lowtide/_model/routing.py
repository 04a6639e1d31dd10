"""The kinds of routing. Callers ask a kind what to do, and never which kind it is."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

from lowtide._model.defaults import MARGIN
from lowtide._model.errors import InputError, unknown

_Paths = TypeVar("_Paths")
TRICKLE = 1e-6  # bit/s that earn a silent demand a path, and take no room


@dataclass(frozen=True)
class RoutingKind(ABC):
    """One value of `--routing`.

    settings: the fields of `Policy` and `MethodOptions` that mean something only under this kind.
    ecmp: the IGP splits over equal-cost next hops. With explicit paths, that is today's IGP.
    any_path: a demand may take any path that fits, so an integer program can choose the paths.
    flow_tables: the devices are switches that run no IGP, and forward by tables of limited size.
    """

    name: str
    settings: tuple[str, ...]
    ecmp: bool = True
    any_path: bool = False
    flow_tables: bool = False

    idle_rate: ClassVar[float]
    """The least bit/s with which a demand that is silent for now must still be planned."""
    counter_margin: ClassVar[float | None]
    """The margin on an estimate from link counters, or None if plans are proved from them."""
    load_exception: ClassVar[str]
    given: ClassVar[str]
    """In words: when a load may pass `max_util`, and what a lower bound takes as given."""

    @property
    @abstractmethod
    def today(self) -> RoutingKind:
        """The IGP by which the network routes before any plan."""

    @abstractmethod
    def over(self, other: RoutingKind) -> RoutingKind:
        """The kind that decides while both are configured: explicit paths outrank the IGP."""

    @abstractmethod
    def fewest_routed(self, matrices: int) -> int:
        """The fewest matrices of a series that can be routed apart from the rest."""

    @abstractmethod
    def paths_in_use(self, listed: _Paths | None) -> _Paths | None:
        """Those of a plan's paths that traffic follows."""

    @abstractmethod
    def excused(self, today: Callable[[], Any]) -> Any:
        """The loads that may pass `max_util` while nothing has failed, given `today`'s."""

    def require_igp(self, cause: str, remedy: str = "") -> None:
        """Refuse something that works under an IGP alone."""
        raise InputError(cause, remedy)

    def require_paths(self, cause: str, remedy: str = "") -> None:
        """Refuse something that needs explicit paths."""
        raise InputError(cause, remedy)


class IgpKind(RoutingKind):
    """Paths follow the metrics, whatever the traffic."""

    idle_rate, counter_margin = 0.0, None
    load_exception, given = ", or today's if that is higher", "today's metrics"

    @property
    def today(self) -> RoutingKind:
        return self

    def over(self, other: RoutingKind) -> RoutingKind:
        return other

    def fewest_routed(self, matrices: int) -> int:
        return 1

    def paths_in_use(self, listed: _Paths | None) -> None:
        return None

    def excused(self, today: Callable[[], Any]) -> Any:
        return today()

    def require_igp(self, cause: str, remedy: str = "") -> None:
        pass


class PathKind(RoutingKind):
    """The plan holds an explicit path for each demand."""

    idle_rate, counter_margin = TRICKLE, MARGIN
    load_exception, given = "", "routing"

    @property
    def today(self) -> RoutingKind:
        return IGP

    def over(self, other: RoutingKind) -> RoutingKind:
        return self

    def fewest_routed(self, matrices: int) -> int:
        return matrices

    def paths_in_use(self, listed: _Paths | None) -> _Paths | None:
        return listed

    def excused(self, today: Callable[[], Any]) -> float:
        return 0.0

    def require_paths(self, cause: str, remedy: str = "") -> None:
        pass


_IGP_SETTINGS = ("disruption_free", "tune_metrics", "max_delay_failure")
IGP = IgpKind("igp", _IGP_SETTINGS)
IGPS = {kind.name: kind for kind in (IGP, IgpKind("igp-single", _IGP_SETTINGS, ecmp=False))}
MPLS = PathKind("mpls", ("k_paths",), any_path=True)
DAMOTE = PathKind("damote", ("alpha",))
SDN = PathKind("sdn", ("rules",), any_path=True, flow_tables=True)
ROUTINGS = {kind.name: kind for kind in (*IGPS.values(), MPLS, DAMOTE, SDN)}


def routing_kind(name: str) -> RoutingKind:
    if name not in ROUTINGS:
        raise unknown("routing", name, ROUTINGS)
    return ROUTINGS[name]
