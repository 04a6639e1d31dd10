"""The table of planning methods."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from lowtide._model.errors import unknown
from lowtide._model.plan import Method
from lowtide._model.routing import IGPS, ROUTINGS

if TYPE_CHECKING:
    from lowtide._evaluate.problem import Problem, Solution
    from lowtide._solve.run import Run


Solver = Callable[["Problem", "Run"], "Solution"]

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
_IGP = tuple(IGPS)
# The paper's own routing comes first, and so is the default.
_ANY_PATH = tuple(dict.fromkeys(["sdn", *(k.name for k in ROUTINGS.values() if k.any_path)]))
_HYPNOS = "Hypnos, ETH Zurich, 2024"

# Each method, and where its function lives under lowtide._methods. That is imported on use, so
# that listing the methods loads no solver.
_TABLE = {
    Method(
        "search", "Lowtide's own: seeded local search with a proved lower bound"
    ): "search.method:search",
    Method(
        "exact", "An integer program on HiGHS, with a bound", _MAALOUL, _ANY_PATH
    ): "exact.method:exact",
    **{
        Method(
            f"first-fit-{routers}-{links}",
            f"Routers sleep {_ORDERS[routers]}, then links {_ORDERS[links]}",
            _MAALOUL,
            _ANY_PATH,
        ): f"maaloul2018.first_fit:{routers}_{links}"
        for routers in _ORDERS
        for links in ("mp", "lf")
    },
    Method(
        "sle", "Sleeps, again and again, the link that leaves the lowest peak", _SABAHI
    ): "sabahi2018.sle:sle",
    Method(
        "emst", "Sleeps core routers, keeps a spanning tree, and adds links until it fits", _SABAHI
    ): "sabahi2018.emst:emst",
    Method("ead", "One pass over the links, by load and watts", _SABAHI): "sabahi2018.ead:ead",
    Method("eaga", "Genetic search over routers and links", _SABAHI): "sabahi2018.eaga:eaga",
    Method(
        "hypnos", "Sleeps quiet links from link loads alone, so its plan may be unsafe", _HYPNOS
    ): "hypnos:hypnos",
    Method(
        "dfte", "Sleeps stub links, which no other router sends over", _OKONOR, _IGP
    ): "okonor2017.dfte:dfte",
    Method(
        "invcap-dfte", "dfte, with metrics inverse to capacity", _OKONOR, _IGP
    ): "okonor2017.dfte:invcap_dfte",
    Method(
        "lwo-dfte", "dfte, with metrics bred to make many stub links", _OKONOR, _IGP
    ): "okonor2017.dfte:lwo_dfte",
    Method(
        "milp-ewo",
        "An integer program picks links, then metrics are fitted (a reconstruction)",
        'Amaldi, Capone and Gianoli, "Energy-aware IP traffic engineering with shortest path '
        'routing", 2013, as outlined by Okonor et al.',
        _IGP,
    ): "okonor2017.milp_ewo:milp_ewo",
    Method(
        "notvia",
        "Sleeps links that have a tunnel round them with room (a reconstruction)",
        'Wang, Michael and Ho, "Disruption-free green traffic engineering with NotVia fast '
        'reroute", 2011, as outlined by Okonor et al.',
        _IGP,
    ): "okonor2017.notvia:notvia",
}


def methods() -> tuple[Method, ...]:
    """Every planning method, with its citation if it is a published one.

    >>> methods()[0].name
    'search'
    """
    return tuple(_TABLE)


def load_method(name: str) -> tuple[Method, Solver]:
    for method, place in _TABLE.items():
        if method.name == name:
            module, function = place.split(":")
            solver = getattr(import_module(f"lowtide._methods.{module}"), function)
            return method, partial(_on_whole_bundles, solver) if merges_bundles(name) else solver
    raise unknown("method", name, (method.name for method in _TABLE))


def merges_bundles(name: str) -> bool:
    """Whether a method takes a bundle as one link. Of the published ones, only Hypnos does not."""
    return name != "hypnos" and any(method.name == name and method.citation for method in _TABLE)


def _on_whole_bundles(solver: Solver, problem: "Problem", run: "Run") -> "Solution":
    from lowtide._evaluate.merged import merged

    if not problem.network.bundling:
        return solver(problem, run)
    whole = merged(problem)
    found = solver(whole, run)
    reason = "finished" if found.stop_reason == "optimal" else found.stop_reason
    return replace(found, state=whole.expanded(found.state), lower_bound=None, stop_reason=reason)
