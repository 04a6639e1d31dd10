"""Link loads against their utilisation limits."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from lowtide._check.bundles import on_members
from lowtide._check.result import Violation
from lowtide._model import text
from lowtide._model.arrays import Bools, Floats
from lowtide._model.network import NO_FAILURE, Network, Scenario
from lowtide._model.plan import Policy, direction_ref
from lowtide._model.traffic import Traffic

SLACK = 1 + 1e-9


class Capacity:
    """Compares loads, indexed `[direction, matrix]`, with what the policy allows."""

    def __init__(self, network: Network, traffic: Traffic, policy: Policy) -> None:
        self._network, self._labels, self._policy = network, traffic.labels, policy
        self.bps = network.capacity
        if policy.shared_capacity:
            self.bps = np.repeat(network.capacity.reshape(-1, 2).min(axis=1), 2)
        self._per_bps = np.divide(1, self.bps, np.zeros(len(self.bps)), where=self.bps > 0)

    def limit(self, scenario: Scenario) -> Floats:
        policy = self._policy
        return (policy.max_util_failure if scenario.failed else policy.max_util) * self.bps

    def drawn(self, loads: Any) -> Any:
        """What draws on each capacity. A shared one is booked to the forward direction."""
        if not self._policy.shared_capacity:
            return loads
        each = np.arange(len(self.bps))
        return csr_array((np.ones(len(each)), (each & ~1, each)), (len(each),) * 2) @ loads

    def utilization(self, loads: Floats) -> Floats:
        """Zero where the capacity is unknown."""
        return self.drawn(loads) * self._per_bps[:, None]

    def fits(self, loads: Floats, scenario: Scenario) -> bool:
        return bool((self.drawn(loads) <= self.limit(scenario)[:, None]).all())

    def has_room(self, loads: Floats, rates: Floats, share: float, live: Bools) -> Bools:
        """Which adjacencies could take these rates too, and stay within a share of capacity."""
        network = self._network
        if self._policy.shared_capacity:
            loads = np.repeat(loads[::2] + loads[1::2], 2, axis=0)
        carried = on_members(network, loads + rates, live, self._policy.imbalance)
        full = carried.max(axis=1) > share * self.bps * SLACK
        return np.bincount(network.bundling.hop, full, len(full)) == 0

    def allowed(
        self, loads: Floats, excused: Callable[[], Floats] | None, scenario: Scenario
    ) -> Floats:
        """The limit or, if that is higher, what today's loads excuse."""
        limit = np.broadcast_to(self.limit(scenario)[:, None], loads.shape)
        if excused is None or (self.drawn(loads) <= limit * SLACK).all():
            return limit
        return np.maximum(limit, self.drawn(excused()))

    def violations(
        self, loads: Floats, excused: Callable[[], Floats] | None, scenario: Scenario = NO_FAILURE
    ) -> Iterator[Violation]:
        """Each direction above what is `allowed`, and each bundle once."""
        loads, limit = self.drawn(loads), self.allowed(loads, excused, scenario)
        over = ~(loads <= limit * SLACK)
        bundling, faulty = self._network.bundling, np.flatnonzero(over.any(axis=1))
        for direction in faulty[np.sort(np.unique(bundling.hop[faulty], return_index=True)[1])]:
            hop = bundling.hop[direction]
            matrix = int(np.argmax(np.where(over[direction], loads[direction], -1)))
            load, allowed = float(loads[direction, matrix]), float(limit[direction, matrix])
            ref, capacity = direction_ref(self._network, hop), self.bps[direction]
            what = f"link {ref.link}"
            if bundle := bundling.describe(hop // 2):
                live, members = loads[bundling.hop == hop, matrix] > 0, bundling.members[hop // 2]
                what = (
                    f"each of the {live.sum()} live members"
                    if live.sum() > 1
                    else "the one live member"
                )
                what = f"{what}, of {len(members)}, in bundle {bundle}"
            arrow = "<->" if self._policy.shared_capacity else "->"
            percent = f" ({load / capacity:.1%})" if capacity else ""
            yield Violation(
                rule="failure-load" if scenario.failed else "load",
                message=(
                    f"{scenario.condition}{what} "
                    f"({ref.source} {arrow} {ref.target}) carries {text.rate(load)}{percent} in "
                    f"{self._labels[matrix]}, above its limit of {text.rate(allowed)}"
                ),
                link=ref.link,
                source=ref.source,
                target=ref.target,
                failure=scenario.name,
                matrix=self._labels[matrix],
                matrices=int(over[direction].sum()),
                load_bps=load,
                limit_bps=allowed,
                utilization=float(load / capacity) if capacity else None,
            )
