"""What a safe network is."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, get_args

from lowtide._model.errors import InputError, suggest, unknown
from lowtide._model.network import Network

Protection = Literal["none", "connectivity", "link", "node"]
Sleep = Literal["links", "routers", "directions"]


@dataclass(frozen=True, kw_only=True)
class Policy:
    """The rules that a plan must meet, for every matrix.

    max_util: the limit on each direction, as a share of its capacity.
    protect: what must survive any one failure. `connectivity` keeps routers connected when a
        link or shared-risk group fails, `link` also keeps loads within `max_util_failure`, and
        `node` does both for router failures too.
    sleep: what may sleep. `routers` adds those with no traffic of their own, and `directions`
        also lets the two directions of a link sleep singly.
    max_delay, max_stretch, max_hops: limits on each demand's longest path, with nothing
        failed. Delay is in seconds, and stretch is delay over today's delay.
    keep: ids of links and names of routers that must stay awake.
    shared_capacity: both directions of a link draw on one capacity.

    >>> Policy(max_util=0.7, protect="connectivity").max_util_failure
    1.0
    """

    max_util: float = 0.8
    protect: Protection = "link"
    max_util_failure: float = 1.0
    sleep: Sleep = "links"
    max_delay: float | None = None
    max_stretch: float | None = None
    max_hops: int | None = None
    keep: tuple[str, ...] = ()
    shared_capacity: bool = False

    def __post_init__(self) -> None:
        keep = (self.keep,) if isinstance(self.keep, str) else tuple(self.keep)
        object.__setattr__(self, "keep", keep)
        if self.protect not in get_args(Protection):
            raise unknown("protection", self.protect, get_args(Protection))
        if self.sleep not in get_args(Sleep):
            raise unknown("--sleep value", self.sleep, get_args(Sleep))
        for flag, share in (
            ("max-util", self.max_util),
            ("max-util-failure", self.max_util_failure),
        ):
            if not 0 < share <= 2:
                raise InputError(
                    f"--{flag} is {share:g}", "Give a share of capacity, such as 0.8 for 80%."
                )
        if self.max_delay is not None and not 0 < self.max_delay < math.inf:
            raise InputError(f"--max-delay is {self.max_delay:g} s", "Give a delay above zero.")
        for flag, least in (("max-stretch", self.max_stretch), ("max-hops", self.max_hops)):
            if least is not None and not 1 <= least < math.inf:
                raise InputError(f"--{flag} is {least:g}", "Give a number of 1 or more.")


def require_fit(policy: Policy, network: Network) -> None:
    """Refuse a policy that speaks of things the network lacks."""
    for name in policy.keep:
        if name not in network.link_index and name not in network.router_index:
            near = suggest(name, [*network.link_index, *network.router_index])
            raise InputError(
                f"--keep names {name!r}, which is neither a link nor a router",
                f"{near}`lowtide inspect --links` lists them.",
            )
    if network.delay is None and (policy.max_delay or policy.max_stretch):
        raise InputError(
            "--max-delay and --max-stretch need the delay of every link",
            "Add a delay_ms column or router coordinates, or use --max-hops.",
        )
