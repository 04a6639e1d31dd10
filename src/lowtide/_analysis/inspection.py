"""Today's network: what was read, and how it stands."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lowtide._analysis.forwarding import stub_directions
from lowtide._analysis.measure import measure
from lowtide._evaluate.connectivity import Connectivity
from lowtide._evaluate.loads import all_loads
from lowtide._evaluate.power import load_watts
from lowtide._evaluate.problem import Problem
from lowtide._formats.decode.source import PathLike
from lowtide._formats.native.power_file import read_power
from lowtide._inputs.given import given_traffic
from lowtide._model.arrays import Floats
from lowtide._model.network import Network, counts
from lowtide._model.plan import Peak, Plan, Policy, PowerModel, State, direction_ref
from lowtide._model.routing import routing_kind
from lowtide._model.tabular import Tabular
from lowtide._model.traffic import Traffic, proved_for
from lowtide._routing.reachability import components


@dataclass(frozen=True, kw_only=True)
class DirectionLoad:
    """One direction, and its highest utilisations over all matrices and single failures.

    `role` is `stub` if no router but `source` sends anything over it, and otherwise `transit`.
    """

    link: str
    source: str
    target: str
    capacity_bps: float
    metric: int
    delay_ms: float | None
    max_utilization: float
    max_failure_utilization: float
    role: str
    bundle: str | None = None
    card: str | None = None


@dataclass(frozen=True, kw_only=True)
class InspectionSummary:
    """Counts, and today's loads and power. `total_bps` is the mean, without self demands.

    With I watts idle, M at full load and G the capacity of all directions, `epi_percent` is
    (M - I) / M, `normalized_watts_per_gbps` M / G, and `joules_per_bit` (M - I) / G.
    """

    routers: int
    links: int
    shared_risk_groups: int
    components: int
    bridges: int
    stub_directions: int
    matrices: int
    demands: int
    total_bps: float
    max_utilization: float
    peak: Peak
    worst_failure: Peak
    power_model: str
    watts: float
    link_watts: float
    epi_percent: float
    normalized_watts_per_gbps: float | None
    joules_per_bit: float | None
    proved_for: str = "matrices"
    segments: int = 0
    areas: int = 0
    bundles: int = 0
    cards: int = 0
    card_watts: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Inspection(Tabular):
    """Today's network: its figures, those of each direction, and what was assumed in reading it."""

    summary: InspectionSummary
    directions: tuple[DirectionLoad, ...] = field(repr=False)
    assumptions: tuple[str, ...]

    def _rows(self) -> Iterable[Any]:
        return self.directions


def inspect(
    network: Network,
    traffic: Traffic | ArrayLike | None = None,
    *,
    routing: str = "igp",
    power: PowerModel | PathLike = "modern",
    imbalance: float = 0.0,
) -> Inspection:
    """Route every matrix over today's IGP, intact and after each failure of `--protect link`.

    >>> import lowtide
    >>> lowtide.inspect(*lowtide.example()).summary.matrices
    24
    """
    model, kind = read_power(power), routing_kind(routing)
    traffic = given_traffic(network, traffic, kind)
    problem = Problem(network, traffic, Policy(protect="none", imbalance=imbalance), model, kind)
    today, meter = measure(problem, paths=False), problem.meter
    igp = problem.routing.today
    stub = set(stub_directions(network, Plan(routing=igp.name)))
    refs = [direction_ref(network, index) for index in range(len(network.tail))]
    load = load_watts(replace(problem, routing=igp))
    summary = InspectionSummary(
        routers=counts(network)[0],
        links=counts(network)[1],
        segments=int(network.domain.is_segment.sum()),
        areas=len({link.area for link in network.links} - {None}),
        shared_risk_groups=len(network.srlgs),
        components=len(np.unique(components(network, problem.all_awake()))),
        bridges=int(Connectivity(problem).bridges(network.bundling.is_hop.copy()).sum()),
        stub_directions=len(stub),
        matrices=len(traffic),
        demands=len(traffic.sources),
        proved_for=proved_for(traffic),
        total_bps=float(traffic.totals.mean()),
        max_utilization=today.peak.utilization,
        peak=today.peak,
        worst_failure=today.worst_failure,
        power_model=meter.name,
        watts=meter.watts_today + load,
        bundles=len(network.bundles),
        cards=len(network.cards),
        card_watts=float(meter.card_watts.sum()),
        link_watts=float(meter.direction_watts.sum()) + load,
        **meter.proportionality()._asdict(),
    )
    directions = tuple(
        DirectionLoad(
            **vars(refs[index]),
            capacity_bps=direction.capacity,
            metric=direction.metric,
            delay_ms=None if direction.delay is None else direction.delay * 1e3,
            max_utilization=float(today.utilization[index]),
            max_failure_utilization=float(today.failure_utilization[index]),
            role="stub" if refs[network.bundling.hop[index]] in stub else "transit",
            bundle=network.bundling.describe(index // 2),
            card=direction.card,
        )
        for index, direction in enumerate(network.directions)
    )
    return Inspection(summary=summary, directions=directions, assumptions=problem.assumptions)


def loads(network: Network, traffic: Traffic | ArrayLike, plan: Plan | None = None) -> Floats:
    """Bit/s indexed `[matrix, direction]`, today or under a plan. See `Network` for the order.

    >>> import lowtide
    >>> network, traffic = lowtide.example()
    >>> bool((lowtide.loads(network, traffic) / network.capacity).max() < 0.8)
    True
    """
    plan = plan or Plan()
    kind, state = routing_kind(plan.routing), State.of(plan, network)
    traffic = given_traffic(network, traffic, kind)
    policy = replace(plan.policy, imbalance=0.0)  # which is a margin, and no traffic
    problem = Problem(network, traffic, policy, plan.power, kind, plan.options)
    return all_loads(problem, state).T
