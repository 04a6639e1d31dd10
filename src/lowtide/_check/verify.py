"""Checking a plan as a user holds it."""

from dataclasses import replace

from lowtide._check.quietest import planned_for
from lowtide._check.result import CheckResult
from lowtide._check.routes.reach import routed_today
from lowtide._check.state.audit import audit
from lowtide._check.state.peaks import Peaks
from lowtide._model.errors import OtherNetworkError
from lowtide._model.network import Network, fingerprints
from lowtide._model.plan import Plan, State
from lowtide._model.routing import routing_kind
from lowtide._model.traffic import Traffic, routing_assumptions


def verify(
    network: Network, traffic: Traffic, plan: Plan, *, exhaustive: bool = False
) -> CheckResult:
    """The verdict on a plan under its own policy and routing, with peaks and assumptions."""
    traffic, state = planned_for(network, traffic, plan.policy), State.of(plan, network)
    result = audit(
        network,
        traffic,
        state,
        plan.policy,
        routing_kind(plan.routing),
        proof=plan.proof if plan.fingerprint in fingerprints(network) else None,
        peaks=Peaks(network, traffic),
        exhaustive=exhaustive,
    )
    assumed = routing_assumptions(network, traffic, routed_today(network, traffic))
    unbound = "The plan has no fingerprint, so only its names tie it to this network."
    return replace(result, assumptions=(*assumed, *[unbound] * (plan.fingerprint is None)))


def require_same_network(plan: Plan, network: Network) -> None:
    if plan.fingerprint not in fingerprints(network):
        raise OtherNetworkError(
            f"the plan was made for another network ({plan.network_name or 'unnamed'}): routers, "
            f"links, capacities, metrics, SRLGs, bundles or cards differ from {network.name}",
            "If the files are unchanged, the version that made it read them differently: "
            "`lowtide inspect` says how they are read now. Plan again. To try it here anyway, "
            "`check` and `replay` take --ignore-fingerprint.",
        )
