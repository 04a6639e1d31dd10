"""The kinds of routing, and the traits by which the rest of Lowtide tells them apart."""

from dataclasses import dataclass

from lowtide._model.errors import unknown


@dataclass(frozen=True)
class RoutingKind:
    """One value of `--routing`. Code asks for a trait, and never compares names.

    module: the module under `_routing` whose `start` computes the loads.
    is_igp: paths follow the metrics whatever the traffic, so matrices can be routed apart and
        today's loads are known. Otherwise the plan holds an explicit path for each demand.
    ecmp: the IGP splits over equal-cost next hops. With explicit paths, that is today's IGP.
    any_path: a demand may take any path that fits, so an integer program can choose the paths.
    flow_tables: the devices are switches that run no IGP, and forward by tables of limited size.
    settings: the fields of `Policy` and `MethodOptions` that mean something only under this kind.
    """

    name: str
    module: str
    is_igp: bool = False
    ecmp: bool = True
    any_path: bool = False
    flow_tables: bool = False
    settings: tuple[str, ...] = ()

    @property
    def today(self) -> "RoutingKind":
        """The IGP by which the network routes before any plan."""
        return self if self.is_igp else IGP


_IGP_SETTINGS = ("disruption_free", "tune_metrics", "max_delay_failure")

IGP = RoutingKind("igp", "igp.bundled", is_igp=True, settings=_IGP_SETTINGS)
_KINDS = (
    IGP,
    RoutingKind("igp-single", "igp.bundled", is_igp=True, ecmp=False, settings=_IGP_SETTINGS),
    MPLS := RoutingKind("mpls", "explicit.mpls", any_path=True, settings=("k_paths",)),
    RoutingKind("damote", "explicit.damote", settings=("alpha",)),
    RoutingKind("sdn", "explicit.sdn", any_path=True, flow_tables=True, settings=("rules",)),
)
ROUTINGS = {kind.name: kind for kind in _KINDS}


def routing_kind(name: str) -> RoutingKind:
    if name not in ROUTINGS:
        raise unknown("routing", name, ROUTINGS)
    return ROUTINGS[name]
