"""The options that set the policy."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Annotated

import lowtide
from lowtide._cli.flags import Option, delay, share
from lowtide._cli.help import POLICY

PresetName = Annotated[str | None, Option("NAME", POLICY)]
Imbalance = Annotated[float | None, Option("SHARE", POLICY, default="0.0", parser=share)]
RoutingName = Annotated[str | None, Option("NAME", POLICY, default="igp")]


@dataclass(frozen=True)
class LimitOptions:
    """The part of the policy that `admit` has too.

    Each is None unless given, so that it overrides a plan's or a preset's policy only then.

    max_util: Maximum utilisation of each link direction with nothing failed, such as 70%.
    protect: Failure protection for the LSPs. Only none is accepted, as admit sets up no backups.
    sleep: What may sleep: links, routers (links, and routers with no traffic of their own) or
        directions (also single link directions, for research).
    keep: Never put this link, LAG or router to sleep. Repeat the option, or separate names with
        commas. Keeping a router awake does not keep its links awake.
    max_delay: Maximum path delay of any demand with nothing failed, such as 40ms.
    max_stretch: Maximum path delay of any demand, as a multiple of its delay with every link awake.
        For example, 1.5 allows 50% more delay.
    max_hops: Maximum hop count of any demand's path with nothing failed.
    shared_capacity: Count the traffic of both directions of a link against one shared capacity.
    """

    max_util: Annotated[float | None, Option("SHARE", POLICY, default="0.8", parser=share)] = None
    protect: Annotated[str | None, Option("LEVEL", POLICY, default="none")] = None
    sleep: Annotated[str | None, Option("WHAT", POLICY, default="links")] = None
    keep: Annotated[list[str] | None, Option("NAME", POLICY)] = None
    max_delay: Annotated[float | None, Option("DELAY", POLICY, parser=delay)] = None
    max_stretch: Annotated[float | None, Option("FACTOR", POLICY)] = None
    max_hops: Annotated[int | None, Option("N", POLICY)] = None
    imbalance: Imbalance = None
    shared_capacity: Annotated[bool | None, Option(section=POLICY, negatable=True)] = None

    def over(self, base: lowtide.Policy, network: lowtide.Network) -> lowtide.Policy:
        """The base policy, with the options that were given."""
        from lowtide._model.plan import with_members

        given = {name: value for name, value in vars(self).items() if value is not None}
        if self.keep is not None:
            known = {*network.link_index, *network.router_index}  # a name may hold a comma
            lists = ([entry] if entry in known else entry.split(",") for entry in self.keep)
            given["keep"] = tuple(name.strip() for names in lists for name in names if name.strip())
        return with_members(replace(base, **given), network)


@dataclass(frozen=True)
class PolicyOptions(LimitOptions):
    """The whole policy.

    max_util: Maximum utilisation of each link direction with nothing failed, such as 70%. Under IGP
        routing, a direction that is already above it may stay as high, but no higher.
    protect: Level of N-1 protection: none, connectivity (routers stay connected after any one link,
        LAG, SRLG or line card fails), link (utilisation also stays within --max-util-failure) or
        node (as link, and for any one router failure too).
    sleep: What may sleep: members (LAG members only, so no route changes), links (whole links and
        LAGs too), routers (also routers with no traffic of their own) or directions (also single
        link directions, for research).
    max_util_failure: Maximum utilisation after any single failure that --protect covers. A link
        direction that would exceed it even with every link awake may be as high, but no higher.
    max_delay_failure: Maximum path delay after any single failure that --protect covers, such as
        60ms. It needs IGP routing.
    rules: Maximum number of rules in each switch's flow table under --routing sdn. Give a count, or
        a percentage of the number of demands, such as 9%.
    rule_match: What flow rules may match under --routing sdn: pair (one source and destination) or
        wildcard (also any source to one destination). Both allow a default rule.
    disruption_free: Avoid microloops: each step of sleeping or waking a link may change the FIBs of
        the two routers on that link only. It needs IGP routing.
    plan_for: Which traffic matrices the plan must be safe for: all, or quietest (only the one with
        the lowest peak utilisation, so busier times need a controller to wake links).
    """

    protect: Annotated[str | None, Option("LEVEL", POLICY, default="link")] = None
    max_util_failure: Annotated[
        float | None, Option("SHARE", POLICY, default="1.0", parser=share)
    ] = None
    max_delay_failure: Annotated[float | None, Option("DELAY", POLICY, parser=delay)] = None
    rules: Annotated[str | None, Option("N", POLICY)] = None
    rule_match: Annotated[str | None, Option("KIND", POLICY, default="wildcard")] = None
    disruption_free: Annotated[bool | None, Option(section=POLICY, negatable=True)] = None
    plan_for: Annotated[str | None, Option("WHICH", POLICY, default="all")] = None
