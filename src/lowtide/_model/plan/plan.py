"""A plan: what sleeps, how traffic then flows, and what that achieves."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from lowtide._model.plan.options import MethodOptions
from lowtide._model.plan.policy import Policy
from lowtide._model.plan.power import MODERN, PowerModel
from lowtide._model.plan.summary import PlanSummary
from lowtide._model.tabular import Tabular
from lowtide._model.traffic import Proof

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

    from lowtide._model.network import Network
    from lowtide._model.traffic import Traffic


@dataclass(frozen=True)
class LinkRef:
    """A link by id, with its ends."""

    id: str
    a: str
    b: str


@dataclass(frozen=True)
class DirectionRef:
    """One direction of a link."""

    link: str
    source: str
    target: str


@dataclass(frozen=True)
class MetricChange:
    """A new IGP metric for one direction of a link."""

    link: str
    source: str
    target: str
    metric: int


@dataclass(frozen=True, kw_only=True)
class Route:
    """One demand's explicit path. `rate_bps` is its highest rate in the matrices planned for."""

    source: str
    target: str
    rate_bps: float = 0.0
    routers: tuple[str, ...] = ()
    links: tuple[str, ...]


@dataclass(frozen=True)
class FlowRule:
    """Sends a demand out over a link. `*` matches any source or destination."""

    source: str
    destination: str
    link: str


@dataclass(frozen=True)
class CardRef:
    """A card, by its router and its name."""

    router: str
    card: str


@dataclass(frozen=True)
class Asleep:
    """What sleeps. `directions` lists only those whose reverse is awake."""

    links: tuple[LinkRef, ...] = ()
    directions: tuple[DirectionRef, ...] = ()
    routers: tuple[str, ...] = ()
    cards: tuple[CardRef, ...] = ()


@dataclass(frozen=True, kw_only=True)
class AwakeReason:
    """Why one link cannot sleep as well, given all that the plan puts to sleep.

    `reason` is `keep`, `adjacency`, `connectivity`, `overload`, `path-limit`, `routing`,
    `disruption`, `none` if the link could sleep, or `untried` once many could. The other fields
    name the case that shows it, where they apply. `watts` is what its ports draw, with its share
    of cards that could sleep, and `remedy` what would lift this obstacle: others may follow.
    """

    link: str
    reason: str
    message: str
    failure: str | None = None
    matrix: str | None = None
    overloaded_link: str | None = None
    utilization: float | None = None
    watts: float | None = None
    remedy: str | None = None


@dataclass(frozen=True, kw_only=True)
class Plan(Tabular):
    """What sleeps, with everything needed to check it again.

    `fingerprint` identifies the network it was made for. `scale` is the factor on the traffic,
    and `inputs` holds the other options with which the command read its files. `order` lists
    sleeping directions in the order in which they go to sleep, where that matters.

    With explicit routing, `paths` has one path for each demand, and `backups` has, by the name of
    a failure, new paths for those that it breaks. Under `sdn`, `tables` has each router's rules.
    A plan from link counters has the certificates of its `proof`.
    """

    asleep: Asleep = field(default_factory=Asleep)
    metrics: tuple[MetricChange, ...] = ()
    order: tuple[DirectionRef, ...] = field(default=(), repr=False)
    paths: tuple[Route, ...] | None = field(default=None, repr=False)
    backups: Mapping[str, tuple[Route, ...]] | None = field(default=None, repr=False)
    tables: Mapping[str, tuple[FlowRule, ...]] | None = field(default=None, repr=False)
    method: str = "manual"
    routing: str = "igp"
    seed: int = 0
    policy: Policy = field(default_factory=Policy)
    options: MethodOptions = field(default_factory=MethodOptions, repr=False)
    power: PowerModel = field(default=MODERN, repr=False)
    network_name: str = ""
    fingerprint: str | None = field(default=None, repr=False)
    scale: float = 1.0
    inputs: Mapping[str, Any] = field(default_factory=dict, repr=False)
    summary: PlanSummary = field(default_factory=PlanSummary)
    awake_reasons: tuple[AwakeReason, ...] = field(default=(), repr=False)
    assumptions: tuple[str, ...] = field(default=(), repr=False)
    proof: Proof | None = field(default=None, repr=False)

    def plot(
        self, network: Network | None = None, traffic: Traffic | ArrayLike | None = None
    ) -> Figure:
        """Maps of today and of this plan, as a Matplotlib figure that a notebook shows.

        A plan straight from `lowtide.plan` knows its network and traffic. Any other needs them.
        """
        from lowtide._report.plot import plot_plan  # the one upward import: pyproject.toml has it

        if network is None:
            network, planned = vars(self).get("_made_for", (None, None))
            traffic = planned if traffic is None else traffic
        return plot_plan(self, network, traffic)

    def __getstate__(self) -> dict[str, Any]:
        """A pickled plan does not take a whole series along."""
        return {name: value for name, value in vars(self).items() if name != "_made_for"}

    def _rows(self) -> Iterable[Any]:
        yield from ({"link": link.id, "asleep": True} for link in self.asleep.links)
        ranked = sorted(self.awake_reasons, key=lambda reason: -(reason.watts or 0))
        yield from ({"link": reason.link, "asleep": False, **vars(reason)} for reason in ranked)

    def _caption(self) -> str:
        summary = self.summary
        return (
            f"{len(self.asleep.links)} of {summary.links} links sleep, saving "
            f"{summary.watts_before - summary.watts_after:,.0f} W "
            f"(power model {summary.power_model})"
        )

    def _repr_html_(self) -> str:
        """With its maps, if it knows its network."""
        if "_made_for" not in vars(self):
            return super()._repr_html_()
        image = b64encode(self.plot()._repr_png_()).decode()  # type: ignore[attr-defined]
        return f'<img alt="Maps" src="data:image/png;base64,{image}">{super()._repr_html_()}'


def remembering(plan: Plan, network: Network, traffic: Traffic) -> Plan:
    """The same plan, which now knows what to plot. That is no field: files and copies lack it."""
    vars(plan)["_made_for"] = network, traffic
    return plan
