"""A caller's network and traffic, with all that a plan remembers of its own applied to them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from lowtide._check.verify import require_same_network
from lowtide._estimation.counters import from_counters
from lowtide._estimation.gravity import gravity
from lowtide._estimation.tomogravity import estimate_traffic
from lowtide._formats.decode.hostnames import Hostnames
from lowtide._inputs.saved import remembered
from lowtide._model.defaults import COUNTER_ERROR, MARGIN, DefaultShare
from lowtide._model.network import Network, Router, fingerprints
from lowtide._model.plan import Plan, Schedule, taken_out
from lowtide._model.routing import IGP, RoutingKind, routing_kind
from lowtide._model.traffic import LinkLoads, Traffic, raised, traffic_on


def given_traffic(
    network: Network,
    traffic: Traffic | LinkLoads | ArrayLike | None,
    routing: RoutingKind = IGP,
    margin: float | None = None,
    counter_error: float | None = None,
) -> Traffic:
    """As `traffic_on`. Link loads give a proof or, with a margin or explicit paths, an estimate."""
    if not isinstance(traffic, LinkLoads):
        return traffic_on(network, traffic)
    traffic_on(network, None)  # which refuses what is no network
    if margin is None and counter_error is None:
        margin = routing.counter_margin
    if margin is not None:
        return estimate_traffic(network, traffic, margin=margin)
    error = COUNTER_ERROR if counter_error is None else counter_error
    return from_counters(network, traffic, counter_error=error, routing=routing.name)


def without(
    network: Network, traffic: Traffic | ArrayLike | None, fail: str | Iterable[str]
) -> tuple[Network, Traffic]:
    """The network and traffic while some equipment is out, to inspect, plan or export.

    `fail` names links, bundles, SRLGs and routers, and cards as `ROUTER:CARD`. Where two have one
    name, put the kind first, as in `router A`. A failed router stays, with no links.

    >>> import lowtide
    >>> network, traffic = without(*lowtide.example(), "dub-lon")
    >>> len(network.links)
    57
    """
    traffic = given_traffic(network, traffic)
    return taken_out(network, fail), traffic


def as_planned(
    network: Network,
    traffic: Traffic | ArrayLike | None,
    plan: Plan | Schedule,
    *,
    ignore_fingerprint: bool = False,
) -> tuple[Network, Traffic]:
    """Each thing that the plan remembers applies, unless the caller has settled it already."""
    terms = Schedule.of(plan).terms
    saved, routing = remembered(terms.inputs), routing_kind(terms.routing)
    network = _with_router_facts(network, saved)
    if traffic is None and "gravity_peak" in saved:
        traffic = gravity(network, peak=saved["gravity_peak"])
    traffic = given_traffic(network, traffic, routing, *map(saved.get, ("margin", "counter_error")))
    read = traffic.counters and traffic.counters.readings
    if read and isinstance(read.error, DefaultShare) and "counter_error" in saved:
        traffic = _read_again(traffic, routing, None, saved["counter_error"])
    if "fail" not in network._read_with and still_to_fail(network, terms):
        network = taken_out(network, saved["fail"])
    if not ignore_fingerprint:
        require_same_network(terms, network)
    unscaled = traffic.scale is None and terms.scale != 1
    return network, traffic.scaled(terms.scale) if unscaled else traffic


def still_to_fail(network: Network, plan: Plan) -> list[str]:
    """What was out when the plan was made, unless the network lacks it already."""
    lacks_it = plan.fingerprint and plan.fingerprint in fingerprints(network)
    return [] if lacks_it else remembered(plan.inputs).get("fail", [])


def estimated(traffic: Traffic) -> Traffic:
    """For a job that needs matrices: counters give an estimate, with the usual margin."""
    return _read_again(traffic, IGP, MARGIN, None) if traffic.counters else traffic


def _read_again(traffic: Traffic, routing: RoutingKind, *how: float | None) -> Traffic:
    assert traffic.counters is not None
    read = traffic.counters.readings
    anew = raised(given_traffic(read.network, read.loads, routing, *how), read.factor)
    return replace(anew, labels=traffic.labels, times=traffic.times, scale=traffic.scale)


def _with_router_facts(network: Network, saved: Mapping[str, Any]) -> Network:
    """The fingerprint omits these, though overload or a limit on ECMP changes forwarding."""
    saved = {key: saved[key] for key in saved.keys() - getattr(network, "_read_with", saved).keys()}
    if not saved.keys() & {"routers", "max_paths"}:
        return network
    table = Hostnames(network.router_names).rekeyed(saved.get("routers", {}))

    def completed(router: Router) -> Router:
        facts: dict[str, Any] = {} if router.segment else {"max_paths": saved.get("max_paths")}
        facts |= table.get(router.name, {})
        unset = (x for x in facts if getattr(router, x, 0) == getattr(Router, x, None))
        return replace(router, **{name: facts[name] for name in unset})

    routers = tuple(map(completed, network.routers))
    return network if routers == network.routers else replace(network, routers=routers)
