"""The options that set the policy."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

import lowtide
from lowtide._cli.flags import delay, option, share
from lowtide._cli.help import POLICY
from lowtide._model.routing import ROUTINGS

_rule = partial(option, section=POLICY)

_PRESETS = "ruiz2015, okonor2017, maaloul2018 or sabahi2018"
PresetName = Annotated[
    str | None, _rule(f"A paper's assumptions: {_PRESETS}. Other options win.", "NAME")
]
Imbalance = Annotated[
    float | None,
    _rule(
        "How much more than its share a bundle's fullest member carries.",
        "SHARE",
        default="0.0",
        parser=share,
    ),
]
_ROUTINGS = f"{', '.join(ROUTINGS)}. igp is OSPF or IS-IS with ECMP. A method may have its own."
RoutingName = Annotated[str | None, _rule(_ROUTINGS, "NAME", default="igp")]


@dataclass(frozen=True)
class LimitOptions:
    """The part of the policy that `admit` has too.

    Each is None unless given, so that it overrides a plan's or a preset's policy only then.
    """

    max_util: Annotated[
        float | None,
        _rule("The limit on each direction, such as 70%.", "SHARE", default="0.8", parser=share),
    ] = None
    protect: Annotated[
        str | None, _rule("Only none: no backup paths are set up.", "LEVEL", default="none")
    ] = None
    sleep: Annotated[
        str | None,
        _rule("What may sleep: members, links, routers or directions.", "WHAT", default="links"),
    ] = None
    keep: Annotated[
        list[str] | None,
        _rule("Links, bundles or routers to keep awake; repeat it, or use commas.", "NAME"),
    ] = None
    max_delay: Annotated[
        float | None, _rule("The most delay of a demand, such as 40ms.", "DELAY", parser=delay)
    ] = None
    max_stretch: Annotated[
        float | None, _rule("The most delay of a demand, over today's.", "FACTOR")
    ] = None
    max_hops: Annotated[int | None, _rule("The most hops of a demand.", "N")] = None
    imbalance: Imbalance = None
    shared_capacity: Annotated[bool | None, _rule("Both directions share one capacity.")] = None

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
    protect: Annotated[
        str | None,
        _rule("N-1: none, connectivity, link (and SRLG) or node.", "LEVEL", default="link"),
    ] = None
    max_util_failure: Annotated[
        float | None, _rule("The limit after a failure.", "SHARE", default="1.0", parser=share)
    ] = None
    max_delay_failure: Annotated[
        float | None, _rule("The most delay of a demand after one.", "DELAY", parser=delay)
    ] = None
    rules: Annotated[
        str | None, _rule("Under sdn, a flow table's size: a count, or 9% of the demands.", "N")
    ] = None
    rule_match: Annotated[
        str | None, _rule("wildcard, or pair: no wildcard sources.", "KIND", default="wildcard")
    ] = None
    disruption_free: Annotated[
        bool | None, _rule("Each sleep or wake step changes the tables of that link's ends only.")
    ] = None
    plan_for: Annotated[
        str | None, _rule("Which matrices count: all, or quietest.", "WHICH", default="all")
    ] = None
