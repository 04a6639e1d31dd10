"""Checking a plan as a user holds it."""

from dataclasses import replace
from functools import partial

from numpy.typing import ArrayLike

from lowtide._check.audit import audit
from lowtide._check.periods import check_periods
from lowtide._check.quietest import planned_for
from lowtide._check.result import CheckResult
from lowtide._model.domain import TAKEN_FOR_GRANTED
from lowtide._model.errors import InputError
from lowtide._model.network import Network, fingerprints
from lowtide._model.plan import Plan
from lowtide._model.policy import Policy
from lowtide._model.routing import routing_kind
from lowtide._model.schedule import Schedule
from lowtide._model.state import State
from lowtide._model.traffic import Traffic, traffic_on


def check(
    network: Network,
    traffic: Traffic | ArrayLike | None,
    plan: Plan | Schedule,
    *,
    policy: Policy | None = None,
    routing: str | None = None,
    ignore_fingerprint: bool = False,
) -> CheckResult:
    """Verify a plan from scratch, for every matrix and every failure that its policy covers.

    The plan's own policy and routing apply unless others are given, and so does its scale,
    unless the traffic has been scaled already. A plan made for another network raises
    `InputError`, unless `ignore_fingerprint` is set. With a schedule, each matrix is checked
    against the plan in force at its time.

    Takes one all-pairs shortest-path computation and, under `link` or `node` protection, one
    more for each failure that hits enough traffic to matter.

    >>> import lowtide
    >>> network, traffic = lowtide.example()
    >>> lowtide.check(network, traffic, lowtide.Plan()).safe
    True
    """
    if not ignore_fingerprint:
        require_same_network(Schedule.of(plan).terms, network)
    if isinstance(plan, Schedule):
        one = partial(check, network, policy=policy, routing=routing, ignore_fingerprint=True)
        return check_periods(plan, traffic_on(network, traffic), one)
    traffic = planned_for(network, as_planned(network, traffic, plan), policy or plan.policy)
    assumptions = [*network.notes, *traffic.notes, *traffic.caveats, TAKEN_FOR_GRANTED]
    if plan.fingerprint is None:
        assumptions.append("The plan has no fingerprint, so only its names tie it to this network.")
    state, kind = State.of(plan, network), routing_kind(routing or plan.routing)
    same = plan.fingerprint in fingerprints(network) and kind.name == plan.routing
    result = audit(
        network, traffic, state, policy or plan.policy, kind, proof=plan.proof if same else None
    )
    return replace(result, assumptions=tuple(assumptions))


def as_planned(network: Network, traffic: Traffic | ArrayLike | None, plan: Plan) -> Traffic:
    """The traffic at the plan's scale, unless it has been scaled already."""
    traffic = traffic_on(network, traffic)
    return traffic.scaled(plan.scale) if traffic.scale is None and plan.scale != 1 else traffic


def require_same_network(plan: Plan, network: Network) -> None:
    if plan.fingerprint not in fingerprints(network):
        raise InputError(
            f"the plan was made for another network ({plan.network_name or 'unnamed'}): routers, "
            f"links, capacities, metrics, SRLGs, bundles or cards differ from {network.name}",
            "If the files are unchanged, an earlier release read them in a way since corrected: "
            "`lowtide inspect` says how they are read now. Plan again. To try it here anyway, "
            "`check` and `replay` take --ignore-fingerprint.",
        )
