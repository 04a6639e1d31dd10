"""The safety policy: utilisation limits, N-1 protection, and what may sleep."""

import math
import re
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from lowtide._model.arrays import Ints
from lowtide._model.errors import InputError, suggest, unknown
from lowtide._model.network import Network, Scenario, not_flat, require_flat, single_failures
from lowtide._model.routing import RoutingKind
from lowtide._model.traffic import Traffic

Protection = Literal["none", "connectivity", "link", "node"]
Sleep = Literal["members", "links", "routers", "directions"]
RuleMatch = Literal["wildcard", "pair"]
PlanFor = Literal["all", "quietest"]

UNLIMITED = 2**40  # the size of a flow table that has no limit
_MAX_DELAY = 10.0  # seconds; a greater number was meant as milliseconds, and would limit nothing


@dataclass(frozen=True, kw_only=True)
class Policy:
    """The rules that a plan must meet, for every matrix.

    max_util: the limit on each direction, as a share of its capacity.
    protect: what must survive any one failure. `connectivity` keeps routers connected when a
        link, bundle, SRLG or card fails, `link` also keeps loads within `max_util_failure`,
        and `node` does both for router failures too.
    sleep: what may sleep. `members` shuts members but no whole bundle, so no route changes.
        `routers` adds to `links` those with no traffic of their own, and `directions` also lets
        the two directions of a link sleep singly.
    max_delay, max_stretch, max_hops: limits on each demand's longest path, with nothing
        failed. Delay is in seconds, and stretch is delay over today's delay.
    keep: the links, bundles and routers that must stay awake, by name.
    shared_capacity: both directions of a link draw on one capacity.
    rules: under `sdn`, the most rules in a flow table, the default rule included. It is a count,
        or a share of the demands such as `"9%"`, rounded up.
    rule_match: `pair` allows only rules for one source and destination, and the default rule.
    disruption_free: under IGP routing, each step of going to sleep or waking changes the
        forwarding tables of that link's own ends only.
    plan_for: `quietest` applies the rules only to the matrix of lowest peak utilisation, and
        leaves the rest to a controller.
    imbalance: the fullest member of a bundle is taken to carry this share more than its own, since
        hashing is not even.
    max_delay_failure: under IGP routing, the limit in seconds on each demand's longest path after
        any failure that `protect` covers.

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
    rules: int | str | None = None
    rule_match: RuleMatch = "wildcard"
    disruption_free: bool = False
    plan_for: PlanFor = "all"
    imbalance: float = 0.0
    max_delay_failure: float | None = None

    def __post_init__(self) -> None:
        keep = (self.keep,) if isinstance(self.keep, str) else tuple(self.keep)
        object.__setattr__(self, "keep", keep)
        if self.protect not in get_args(Protection):
            raise unknown("protection", self.protect, get_args(Protection))
        if self.sleep not in get_args(Sleep):
            raise unknown("--sleep value", self.sleep, get_args(Sleep))
        if self.rule_match not in get_args(RuleMatch):
            raise unknown("--rule-match value", self.rule_match, get_args(RuleMatch))
        if self.plan_for not in get_args(PlanFor):
            raise unknown("--plan-for value", self.plan_for, get_args(PlanFor))
        if self.rules is not None:
            object.__setattr__(self, "rules", _count_or_share(self.rules))
        shares = {"max-util": self.max_util, "max-util-failure": self.max_util_failure}
        for flag, share in shares.items():
            if not 0 < share <= 10:
                raise InputError(
                    f"--{flag} is {share:g}", "Give a share of capacity, such as 0.8 for 80%."
                )
        if not 0 <= self.imbalance <= 1:
            raise InputError(f"--imbalance is {self.imbalance:g}", "Give 0 to 1, such as 0.1.")
        delays = {"max-delay": self.max_delay, "max-delay-failure": self.max_delay_failure}
        for flag, delay in delays.items():
            if delay is not None and (isinstance(delay, str) or not 0 < delay <= _MAX_DELAY):
                raise InputError(
                    f"--{flag} is {delay!r}",
                    f"Give seconds above zero and up to {_MAX_DELAY:g}: in Python, 40ms is 0.04.",
                )
        for flag, least in (("max-stretch", self.max_stretch), ("max-hops", self.max_hops)):
            if least is not None and not 1 <= least < math.inf:
                raise InputError(f"--{flag} is {least:g}", "Give a number of 1 or more.")


def _count_or_share(rules: int | str) -> int | str:
    match = re.fullmatch(r"(\d{1,9})|(\d{1,9}(?:\.\d+)?) ?%", str(rules).strip())
    if match is None or not float(match[1] or match[2]):
        raise InputError(
            f"--rules is {rules!r}", "Give a count of 1 or more, or a share of the demands: 9%."
        )
    return int(match[1]) if match[1] else f"{match[2]}%"


def routers_may_sleep(policy: Policy) -> bool:
    return policy.sleep in ("routers", "directions")


def rule_count(policy: Policy, traffic: Traffic) -> int | None:
    """The policy's table size as a count, for this traffic."""
    if not isinstance(policy.rules, str):
        return policy.rules
    return max(1, math.ceil(float(policy.rules[:-1]) * len(traffic.sources) / 100 - 1e-9))


def table_sizes(policy: Policy, network: Network, traffic: Traffic) -> Ints:
    """The rules that each router may hold: the smaller of its own size and the policy's."""
    own = [UNLIMITED if r.table_size is None else r.table_size for r in network.routers]
    return np.minimum(np.array(own, dtype=np.int64), rule_count(policy, traffic) or UNLIMITED)


def covered_failures(network: Network, policy: Policy) -> list[Scenario]:
    protects = policy.protect != "none"
    return single_failures(network, routers=policy.protect == "node") if protects else []


def limits_failure_loads(policy: Policy) -> bool:
    return policy.protect in ("link", "node")


def with_members(policy: Policy, network: Network) -> Policy:
    """The policy with each bundle in `keep` replaced by its members. Unknown names are refused."""
    members, keep = {bundle.name: bundle.members for bundle in network.bundles}, list[str]()
    for name in policy.keep:
        if name in network.link_index or name in network.router_index:
            keep.append(name)
        elif name in members:
            keep += members[name]
        else:
            near = suggest(name, [*network.link_index, *members, *network.router_index])
            raise InputError(
                f"--keep names {name!r}, which is neither a link, a bundle nor a router",
                f"{near}`lowtide inspect --links` lists them.",
            )
    return policy if tuple(keep) == policy.keep else replace(policy, keep=tuple(keep))


def fitted(policy: Policy, network: Network, routing: RoutingKind) -> Policy:
    """As `with_members`. It also refuses what cannot work on this network, under this routing."""
    name = routing.name
    if network.domain.traits:
        routing.require_igp(*not_flat(network, f"--routing {name}"))
    if policy.max_delay_failure:
        routing.require_igp(f"--max-delay-failure does not work under {name} routing")
    if policy.disruption_free:
        routing.require_igp(f"--disruption-free means nothing under {name}", "Use igp.")
    if policy.sleep == "members" and not network.bundling:
        raise InputError(
            "--sleep members needs bundles, and the network has none",
            "Name them in a `bundle` column, or write capacities like 4x100G.",
        )
    if policy.disruption_free or policy.sleep == "directions":
        require_flat(
            network, "--disruption-free" if policy.disruption_free else "--sleep directions"
        )
    if policy.max_delay_failure and policy.protect == "none":
        raise InputError("--max-delay-failure means nothing with --protect none", "Leave one out.")
    limits_delay = policy.max_delay or policy.max_stretch or policy.max_delay_failure
    if network.delay is None and limits_delay:
        raise InputError(
            "--max-delay and --max-stretch need the delay of every link"
            if not policy.max_delay_failure
            else "--max-delay-failure needs the delay of every link",
            "Add a delay_ms column or router coordinates, or use --max-hops.",
        )
    return with_members(policy, network)
