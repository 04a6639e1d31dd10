"""The options that set the policy, and those that choose how to plan."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from lowtide._model.network import Network
    from lowtide._model.policy import Policy


def _rule(*names: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(
        *names, help=help, metavar=metavar, rich_help_panel="Policy", show_default=False
    )


def _choice(*names: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel="Planning")


RoutingName = Annotated[
    str | None,
    _rule(
        help="igp (equal-cost split; the default), igp-single, mpls, damote or sdn.", metavar="NAME"
    ),
]
PowerName = Annotated[
    str | None,
    _choice(
        help="modern (the default), carrier-ethernet, mahadevan, cisco-12000, or a file.",
        metavar="MODEL",
    ),
]
KPaths = Annotated[
    int | None,
    _choice(help="Under mpls, choose only among this many shortest paths.", metavar="K"),
]
PresetName = Annotated[
    str | None,
    _rule(help="A paper's assumptions, such as maaloul2018. Other options win.", metavar="NAME"),
]


@dataclass(frozen=True)
class PolicyOptions:
    """Each is None unless given, so that it overrides a plan's policy only then."""

    max_util: Annotated[
        float | None, _rule(help="The limit on each direction. Default: 0.8.", metavar="SHARE")
    ] = None
    protect: Annotated[
        str | None, _rule(help="none, connectivity, link (the default) or node.", metavar="LEVEL")
    ] = None
    max_util_failure: Annotated[
        float | None, _rule(help="The limit after a failure. Default: 1.0.", metavar="SHARE")
    ] = None
    sleep: Annotated[
        str | None, _rule(help="links (the default), routers or directions.", metavar="WHAT")
    ] = None
    max_delay: Annotated[
        str | None, _rule(help="The most delay of a demand, such as 40ms.", metavar="DELAY")
    ] = None
    max_stretch: Annotated[
        float | None, _rule(help="The most delay of a demand, over today's.", metavar="FACTOR")
    ] = None
    max_hops: Annotated[int | None, _rule(help="The most hops of a demand.", metavar="N")] = None
    keep: Annotated[
        list[str] | None,
        _rule(
            help="Links or routers that must stay awake; repeat it, or use commas.", metavar="NAME"
        ),
    ] = None
    shared_capacity: Annotated[
        bool | None,
        _rule("--shared-capacity/--no-shared-capacity", help="Both directions share one capacity."),
    ] = None
    # Not `rules`, which is what commands call this whole group.
    table_size: Annotated[
        str | None,
        _rule("--rules", help="The size of a flow table: a count, or 9% of demands.", metavar="N"),
    ] = None
    rule_match: Annotated[
        str | None,
        _rule(help="wildcard (the default), or pair: no wildcard sources.", metavar="KIND"),
    ] = None
    disruption_free: Annotated[
        bool | None,
        _rule(
            "--disruption-free/--no-disruption-free",
            help="Each sleep or wake step changes the tables of that link's ends only.",
        ),
    ] = None
    plan_for: Annotated[
        str | None, _rule(help="all matrices (the default), or the quietest.", metavar="WHICH")
    ] = None

    def over(self, base: Policy, network: Network) -> Policy:
        """The base policy, with the options that were given."""
        from lowtide._formats import units

        given = {name: value for name, value in vars(self).items() if value is not None}
        if self.table_size is not None:
            given["rules"] = given.pop("table_size")
        if self.max_delay is not None:
            given["max_delay"] = units.seconds(self.max_delay, "--max-delay", bare=1e-3)
        if self.keep is not None:
            known = {*network.link_index, *network.router_index}  # a name may hold a comma
            lists = ([entry] if entry in known else entry.split(",") for entry in self.keep)
            given["keep"] = tuple(name.strip() for names in lists for name in names if name.strip())
        return replace(base, **given)


@dataclass(frozen=True)
class PlanningOptions:
    preset: PresetName = None
    routing: RoutingName = None
    power: PowerName = None
    seed: Annotated[int, _choice(help="The same seed gives the same plan.", metavar="N")] = 0
    time_limit: Annotated[
        float | None,
        _choice(help="Search for this long at most, then check the best.", metavar="SECONDS"),
    ] = None
    k_paths: KPaths = None
    alpha: Annotated[
        float | None,
        _choice(help="Under damote, higher means shorter paths. Default: 2.", metavar="WEIGHT"),
    ] = None
    tune_metrics: Annotated[
        bool | None, _choice("--tune-metrics", help="Let search change a few IGP metrics too.")
    ] = None

    def arguments(self, rules: PolicyOptions, network: Network) -> dict[str, Any]:
        """These options and the policy, as the keywords of `lowtide.plan`."""
        from lowtide._model.options import MethodOptions
        from lowtide._model.presets import find_preset

        given = dict(vars(self))
        options = MethodOptions(
            **{field.name: given.pop(field.name) for field in fields(MethodOptions)}
        )
        policy = rules.over(find_preset(self.preset).policy, network)
        return {**given, "policy": policy, "options": options}


@dataclass(frozen=True)
class TariffOptions:
    price: Annotated[float | None, _choice(help="The price of a kWh.", metavar="MONEY")] = None
    carbon: Annotated[float | None, _choice(help="Grams of CO2 for a kWh.", metavar="GRAMS")] = None
