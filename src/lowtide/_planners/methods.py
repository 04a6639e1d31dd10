"""The table of planning methods."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from lowtide._model.errors import InputError, unknown

if TYPE_CHECKING:
    from lowtide._planners.problem import Problem, Solution
    from lowtide._planners.run import Run
    from lowtide._planners.trial import OwnMethod


@dataclass(frozen=True)
class Method:
    """A way of making plans. It works on `routings`, its default first, or on all if None."""

    name: str
    description: str
    citation: str | None = None
    routings: tuple[str, ...] | None = None


_SABAHI = (
    'Sabahi Aziz, Zarei, Mansoorizadeh and Nassiri, "Toward energy-aware traffic engineering in '
    'intra-domain IP networks using heuristic and meta-heuristics approaches", 2018'
)
_OKONOR = (
    'Okonor, Wang, Georgoulas and Sun, "Green link weights for disruption-free energy-aware '
    'traffic engineering", IEEE Systems Journal 2017'
)
_MAALOUL = (
    'Maaloul, Taktak, Chaari and Cousin, "Energy-aware routing in carrier-grade Ethernet using SDN '
    'approach", IEEE TGCN 2018'
)
_ORDERS = {"mp": "by most power", "lf": "by least flow", "r": "in random order"}
_IGP = ("igp", "igp-single")
_HYPNOS = "Hypnos, ETH Zurich, 2024"

# Each method, and where its function lives under lowtide._planners. That is imported on use, so
# that listing the methods loads no solver.
_TABLE = {
    Method("search", "Lowtide's own: seeded local search with a proved lower bound"): "own:search",
    Method(
        "exact", "An integer program on HiGHS, with a bound", _MAALOUL, ("sdn", "mpls")
    ): "flows.exact:exact",
    **{
        Method(
            f"first-fit-{routers}-{links}",
            f"Routers sleep {_ORDERS[routers]}, then links {_ORDERS[links]}",
            _MAALOUL,
            ("sdn", "mpls"),
        ): f"flows.first_fit:{routers}_{links}"
        for routers in _ORDERS
        for links in ("mp", "lf")
    },
    Method(
        "sle", "Sleeps, again and again, the link that leaves the lowest peak", _SABAHI
    ): "pruning.sle:sle",
    Method(
        "emst", "Sleeps core routers, keeps a spanning tree, and adds links until it fits", _SABAHI
    ): "pruning.emst:emst",
    Method("ead", "One pass over the links, by load and watts", _SABAHI): "pruning.ead:ead",
    Method("eaga", "Genetic search over routers and links", _SABAHI): "pruning.eaga:eaga",
    Method(
        "hypnos", "Sleeps quiet links from link loads alone, so its plan may be unsafe", _HYPNOS
    ): "pruning.hypnos:hypnos",
    Method(
        "dfte", "Sleeps stub links, which no other router sends over", _OKONOR, _IGP
    ): "weights.dfte:dfte",
    Method(
        "invcap-dfte", "dfte, with metrics inverse to capacity", _OKONOR, _IGP
    ): "weights.dfte:invcap_dfte",
    Method(
        "lwo-dfte", "dfte, with metrics bred to make many stub links", _OKONOR, _IGP
    ): "weights.dfte:lwo_dfte",
    Method(
        "milp-ewo",
        "An integer program picks links, then metrics are fitted (a reconstruction)",
        'Amaldi, Capone and Gianoli, "Energy-aware IP traffic engineering with shortest path '
        'routing", 2013, as outlined by Okonor et al.',
        _IGP,
    ): "weights.ewo:milp_ewo",
    Method(
        "notvia",
        "Sleeps links that have a tunnel round them with room (a reconstruction)",
        'Wang, Michael and Ho, "Disruption-free green traffic engineering with NotVia fast '
        'reroute", 2011, as outlined by Okonor et al.',
        _IGP,
    ): "weights.notvia:notvia",
}


def methods() -> tuple[Method, ...]:
    """Every planning method, with its citation if it is a published one.

    >>> methods()[0].name
    'search'
    """
    return tuple(_TABLE)


def find_method(name: str | OwnMethod) -> tuple[Method, Callable[[Problem, Run], Solution]]:
    """A method by its name, or a researcher's own function as one."""
    if not isinstance(name, str):
        from lowtide._planners.trial import run_own

        if not callable(name):
            raise InputError(f"{name!r} is not a method", "Give a name or a function.")
        label = getattr(getattr(name, "func", name), "__name__", type(name).__name__)
        return Method(label, "Your own"), partial(run_own, name)
    for method, place in _TABLE.items():
        if method.name == name:
            module, function = place.split(":")
            return method, getattr(import_module(f"lowtide._planners.{module}"), function)
    from lowtide._planners.admission.methods import METHODS

    if name in METHODS:
        raise InputError(f"the method {name} admits requests, and makes no plan", "Use `admit`.")
    raise unknown("method", name, (method.name for method in _TABLE))
