"""The options that choose how to plan."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import lowtide
from lowtide._cli.console import warn
from lowtide._cli.flags import option, span
from lowtide._cli.help import PLANNING
from lowtide._cli.policy import PolicyOptions, PresetName, RoutingName

choice = partial(option, section=PLANNING)

_MODELS = "modern, modular, carrier-ethernet, mahadevan, cisco-12000, or a file."
PowerName = Annotated[str | None, choice(_MODELS, "MODEL", default="modern")]
MethodName = Annotated[str, choice("`lowtide methods` lists them.", "NAME")]
Seed = Annotated[int, choice("The same seed gives the same result.", "N")]


@dataclass(frozen=True)
class PlanningOptions:
    policy: PolicyOptions
    routing: RoutingName = None
    preset: PresetName = None
    power: PowerName = None
    seed: Seed = 0
    time_limit: Annotated[
        float | None,
        choice("End after about this long, such as 90s, with the best plan.", "SPAN", parser=span),
    ] = None
    k_paths: Annotated[
        int | None, choice("Under mpls, choose only among this many shortest paths.", "K")
    ] = None
    alpha: Annotated[
        float | None, choice("Under damote, higher means shorter paths.", "WEIGHT", default="2")
    ] = None
    tune_metrics: Annotated[
        bool | None, choice("Let search change a few IGP metrics too.", name="--tune-metrics")
    ] = None

    def routing_of(self, method: str) -> str | None:
        """The routing that a method will work on, as far as these options tell."""
        from lowtide._methods.table import methods
        from lowtide._model.plan import find_preset

        name = method.removeprefix("profiles:")
        own = next((each.routings for each in methods() if each.name == name), None) or [None]
        return self.routing or find_preset(self.preset).routing or own[0]

    def arguments(self, network: lowtide.Network) -> dict[str, Any]:
        """These options as the keywords of `lowtide.plan`."""
        from lowtide._model.plan import MethodOptions, find_preset, routers_may_sleep

        policy = self.policy.over(find_preset(self.preset).policy, network)
        warn(
            f"--keep {name} keeps the router awake, and not its links. To keep those, name them."
            for name in policy.keep
            if not routers_may_sleep(policy) and name not in network.link_index
            if name in network.router_index
        )
        return {
            "policy": policy,
            "routing": self.routing,
            "preset": self.preset,
            "power": self.power,
            "seed": self.seed,
            "time_limit": self.time_limit,
            "options": MethodOptions(
                k_paths=self.k_paths, alpha=self.alpha, tune_metrics=self.tune_metrics
            ),
        }
