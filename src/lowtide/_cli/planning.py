"""The options that choose how to plan, what energy costs, and where the work runs."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import lowtide
from lowtide._cli.console import warn
from lowtide._cli.flags import Option, span
from lowtide._cli.help import COST, PLANNING, RUNNING
from lowtide._cli.policy import PolicyOptions, PresetName, RoutingName

Objective = Annotated[str | None, Option("energy|money|carbon", COST)]
PowerName = Annotated[str | None, Option("MODEL", PLANNING, default="modern")]
MethodName = Annotated[str, Option("NAME", PLANNING)]
Seed = Annotated[int, Option("N", PLANNING)]


@dataclass(frozen=True)
class TariffOptions:
    """What a kWh costs, in money and in carbon.

    price: Electricity price per kWh, such as 0.25, or a table of times and prices.
    carbon: Carbon intensity of electricity in grams of CO2 per kWh, or a table of it by time.
    currency: Currency to show beside amounts of money, such as EUR.
    pue: Power usage effectiveness (PUE) of the sites. It multiplies the money and CO2 saved.
    """

    price: Annotated[str | None, Option("MONEY|FILE", COST)] = None
    carbon: Annotated[str | None, Option("GRAMS|FILE", COST)] = None
    currency: Annotated[str | None, Option("NAME", COST)] = None
    pue: Annotated[float, Option("FACTOR", COST)] = 1.0

    @property
    def files(self) -> list[Path]:
        return [Path(given) for given in (self.price, self.carbon) if given]

    def tariff(self, timezone: str | None = None) -> lowtide.Tariff:
        from lowtide._model.plan import Tariff

        def read(written: str | None) -> float | lowtide.TariffSeries | None:
            try:
                return None if written is None else float(written)
            except ValueError:
                return lowtide.read_tariff_series(str(written), timezone=timezone)

        return Tariff(read(self.price), read(self.carbon), self.currency or "", self.pue)


@dataclass(frozen=True)
class PlanningOptions:
    """The policy, and the settings of a planning method.

    time_limit: Stop after about this long, such as 90s, and return the best safe plan so far.
    k_paths: Under --routing mpls, restrict each demand to its K shortest paths.
    alpha: Under --routing damote, the weight of short paths against evenly balanced load. A higher
        value gives shorter paths.
    tune_metrics: Allow the search method to change IGP metrics where that saves more power.
        Applying the new metrics makes the whole network reconverge once.
    """

    policy: PolicyOptions
    costs: TariffOptions
    routing: RoutingName = None
    preset: PresetName = None
    power: PowerName = None
    seed: Seed = 0
    time_limit: Annotated[float | None, Option("SPAN", PLANNING, parser=span)] = None
    k_paths: Annotated[int | None, Option("K", PLANNING)] = None
    alpha: Annotated[float | None, Option("WEIGHT", PLANNING, default="2")] = None
    tune_metrics: Annotated[bool | None, Option(section=PLANNING)] = None

    @property
    def files(self) -> list[Path | str | None]:
        return [self.power, *self.costs.files]

    def routing_of(self, method: str) -> str | None:
        """The routing that a method will work on, as far as these options tell."""
        from lowtide._methods.table import methods
        from lowtide._model.plan import find_preset

        name = method.removeprefix("profiles:")
        own = next((each.routings for each in methods() if each.name == name), None) or [None]
        return self.routing or find_preset(self.preset).routing or own[0]

    def arguments(self, network: lowtide.Network, timezone: str | None = None) -> dict[str, Any]:
        """These options as the keywords of `lowtide.plan`. `timezone` is that of a tariff table."""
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
            "tariff": self.costs.tariff(timezone),
            "seed": self.seed,
            "time_limit": self.time_limit,
            "options": MethodOptions(
                k_paths=self.k_paths, alpha=self.alpha, tune_metrics=self.tune_metrics
            ),
        }


@dataclass(frozen=True)
class SweepOptions:
    """Where independent runs are computed and cached.

    jobs: Maximum number of worker processes to run on this machine's CPU cores.
    scheduler: Run the work on the Dask cluster at this address, such as tcp://head:8786.
    cache: Cache finished runs in this folder, so that a repeated command can reuse them.
    no_cache: Compute every run afresh, and neither read nor write the cache.
    """

    jobs: Annotated[int | None, Option("N", RUNNING, default="one a core")] = None
    scheduler: Annotated[str | None, Option("ADDRESS", RUNNING)] = None
    cache: Annotated[
        Path | None, Option("DIR", RUNNING, default="your cache", envvar="LOWTIDE_CACHE")
    ] = None
    no_cache: Annotated[bool, Option(section=RUNNING)] = False

    def sweep(self) -> lowtide.Sweep:
        from platformdirs import user_cache_path

        from lowtide._sweep.run import Sweep

        cache = None if self.no_cache else self.cache or user_cache_path("lowtide") / "sweeps"
        return Sweep(jobs=self.jobs, scheduler=self.scheduler, cache=cache)
