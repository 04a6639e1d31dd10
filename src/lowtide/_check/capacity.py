"""Link loads against their utilisation limits."""

from collections.abc import Callable, Iterator

import numpy as np

from lowtide._check.bundles import on_members
from lowtide._check.result import Violation
from lowtide._model import text
from lowtide._model.arrays import Bools, Floats
from lowtide._model.network import Network
from lowtide._model.policy import Policy
from lowtide._model.state import direction_ref
from lowtide._model.summary import Peak
from lowtide._model.traffic import Traffic

SLACK = 1 + 1e-9


class Capacity:
    """Compares loads, indexed `[direction, matrix]`, with what the policy allows.

    For each matrix it notes whether any load was `overloaded`, and the `highest` utilisation:
    in row 0 with nothing failed, and in row 1 after a failure.
    """

    def __init__(self, network: Network, traffic: Traffic, policy: Policy) -> None:
        self._network, self._labels, self._policy = network, traffic.labels, policy
        self.overloaded = np.zeros(len(traffic), dtype=bool)
        self.highest = np.zeros((2, len(traffic)))
        self._capacity = network.capacity
        if policy.shared_capacity:
            self._capacity = np.repeat(network.capacity.reshape(-1, 2).min(axis=1), 2)

    def _drawn(self, loads: Floats) -> Floats:
        """What draws on each capacity. A shared one is booked to the forward direction."""
        if not self._policy.shared_capacity:
            return loads
        both = np.zeros_like(loads)
        both[::2] = loads[::2] + loads[1::2]
        return both

    def has_room(self, loads: Floats, rates: Floats, share: float, live: Bools) -> Bools:
        """Which adjacencies could take these rates too, and stay within a share of capacity."""
        network = self._network
        if self._policy.shared_capacity:
            loads = np.repeat(loads[::2] + loads[1::2], 2, axis=0)
        carried = on_members(network, loads + rates, live, self._policy.imbalance)
        full = carried.max(axis=1) > share * self._capacity * SLACK
        return np.bincount(network.bundling.hop, full, len(full)) == 0

    def violations(
        self, loads: Floats, today: Callable[[], Floats] | None, failure: str | None = None
    ) -> Iterator[Violation]:
        """Each direction above its limit and, where `today` is given, above today's load."""
        loads = self._drawn(loads)
        share = self._policy.max_util if failure is None else self._policy.max_util_failure
        limit = np.broadcast_to(share * self._capacity[:, None], loads.shape)
        if today is not None and (loads > limit * SLACK).any():
            limit = np.maximum(limit, self._drawn(today()))
        over = ~(loads <= limit * SLACK)
        self.overloaded |= over.any(axis=0)
        bundling, faulty = self._network.bundling, np.flatnonzero(over.any(axis=1))
        for direction in faulty[np.sort(np.unique(bundling.hop[faulty], return_index=True)[1])]:
            hop = bundling.hop[direction]
            matrix = int(np.argmax(np.where(over[direction], loads[direction], -1)))
            load, allowed = float(loads[direction, matrix]), float(limit[direction, matrix])
            ref, capacity = direction_ref(self._network, hop), self._capacity[direction]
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
                rule="load" if failure is None else "failure-load",
                message=(
                    f"{f'if {failure} fails, ' if failure else ''}{what} "
                    f"({ref.source} {arrow} {ref.target}) carries {text.rate(load)}{percent} in "
                    f"{self._labels[matrix]}, above its limit of {text.rate(allowed)}"
                ),
                link=ref.link,
                source=ref.source,
                target=ref.target,
                failure=failure,
                matrix=self._labels[matrix],
                matrices=int(over[direction].sum()),
                load_bps=load,
                limit_bps=allowed,
                utilization=float(load / capacity) if capacity else None,
            )

    def _used(self, loads: Floats) -> Floats:
        return self._drawn(loads) / np.where(self._capacity > 0, self._capacity, np.inf)[:, None]

    def is_harmless(self, loads: Floats, record: Floats | float) -> bool:
        """Whether, after a failure, these loads break no limit and pass no `record` utilisation."""
        limit = self._policy.max_util_failure * self._capacity[:, None]
        lower = self._used(loads).max(axis=0) <= record
        return bool(lower.all() and (self._drawn(loads) <= limit).all())

    def peak(self, loads: Floats, failure: str | None = None) -> Peak:
        """The fullest direction among those of known capacity."""
        used, highest = self._used(loads), self.highest[int(failure is not None)]
        np.maximum(highest, used.max(axis=0), out=highest)
        direction, matrix = np.unravel_index(np.argmax(used), used.shape)
        return Peak(
            utilization=float(used[direction, matrix]),
            **vars(direction_ref(self._network, direction)),
            matrix=self._labels[matrix],
            failure=failure,
        )
