"""The shortcuts of forwarding. Their only power is to prove a scenario harmless.

They hold for plain shortest paths and explicit paths, and for no other model.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from lowtide._check.bundles import adjacencies
from lowtide._check.routes import reach
from lowtide._check.routes.rerouting import Rerouting
from lowtide._model.arrays import Bools, Floats
from lowtide._model.network import Network, Scenario
from lowtide._model.plan import State

_ROUNDING = 1e-10  # of the highest load: what rerouting may lose, as it adds in another order


class Bound(NamedTuple):
    """No load is above `loads`, if known. With `keeps_routes`, none of today's routes is lost."""

    loads: Floats | None = None
    keeps_routes: bool = False


class Precision(NamedTuple):
    """A bound that `suffices` is not tightened. Unless `by_matrix`, one column covers them all."""

    suffices: Callable[[Floats, Scenario], bool]
    by_matrix: bool = False

    def columns(self, loads: Floats) -> Floats:
        return loads if self.by_matrix else loads.max(axis=1, keepdims=True)


def most_after(intact: Floats, up: Bools, still_up: Bools) -> Floats:
    """The most that a failure can leave on each direction: its load, and all that the failure hit.

    A path that avoids the failure keeps its traffic. If explicit, it stays. If shortest, it still
    is, and no router on it gains a next hop to share with. So only what crossed the failed
    directions moves, and since paths have no loops it crosses no direction twice.
    """
    return (intact + intact[up & ~still_up].sum(axis=0)) * still_up[:, None]


def bounds(
    network: Network,
    state: State,
    intact: Floats,
    scenarios: Iterable[Scenario],
    precision: Precision,
    rerouting: Rerouting | None = None,
) -> Iterator[Bound]:
    """`keeps_routes` holds only if the state loses no route while nothing has failed."""
    up, flat = adjacencies(network, state.awake), network.domain.is_flat
    unchanged, rounding = precision.columns(intact), _ROUNDING * intact.max(initial=0)

    def rough(scenario: Scenario) -> Floats | None:
        still_up = adjacencies(network, state.awake & scenario.surviving(network))
        if still_up[up].all() and not scenario.strict:
            return unchanged
        # With areas, traffic that the failure did not hit may move too.
        return precision.columns(most_after(intact, up, still_up)) if flat else None

    def is_too_rough(scenario: Scenario) -> bool:
        loads = rough(scenario)
        return not (loads is None or loads is unchanged or precision.suffices(loads, scenario))

    scenarios = list(scenarios)
    tighten = [rerouting is not None and is_too_rough(scenario) for scenario in scenarios]
    chosen = (x.surviving(network) for x, wanted in zip(scenarios, tighten, strict=True) if wanted)
    rerouted = rerouting.loads(chosen) if rerouting else iter(())
    loads: Floats | None
    for scenario, wanted in zip(scenarios, tighten, strict=True):
        if wanted:
            added, connected = next(rerouted)
            loads = precision.columns(intact + added + rounding * (added != 0))
        else:
            loads = rough(scenario)
            connected = loads is unchanged and bool(scenario.failed)
        # In one flat area, a path is a route.
        yield Bound(loads, flat and (connected or not reach.splits(network, state, scenario)))
