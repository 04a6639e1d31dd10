"""From a plan to the commands that apply it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lowtide._check.change import ChangeChecker
from lowtide._check.verify import as_planned, check, require_same_network
from lowtide._devices.dialects.dialect import Dialect
from lowtide._devices.dialects.frr import FrrDialect
from lowtide._devices.dialects.iosxr import IosXrDialect
from lowtide._devices.dialects.junos import JunosDialect
from lowtide._devices.dialects.neutral import NeutralDialect
from lowtide._devices.dialects.openconfig import OpenConfigDialect
from lowtide._devices.dialects.openflow import OpenFlowDialect
from lowtide._devices.runbook import Runbook
from lowtide._devices.secondaries import secondaries
from lowtide._devices.secondaries import verdict as secondaries_verdict
from lowtide._devices.steps import protection, written
from lowtide._devices.wiring import Igp, Wiring, require_no_equipment
from lowtide._model import text
from lowtide._model.change import Change, Step
from lowtide._model.errors import InputError, UnsafePlanError, unknown
from lowtide._model.network import Network
from lowtide._model.plan import Plan
from lowtide._model.routing import RoutingKind, routing_kind
from lowtide._model.schedule import Schedule
from lowtide._model.state import State
from lowtide._model.traffic import Traffic
from lowtide._operations.change.order import change_between, safe_order
from lowtide._operations.controllers.protocol import CARD_WAKE_TIME, ControllerTuning
from lowtide._solve.run import Progress, Run

_DIALECTS: dict[str, type[Dialect]] = {
    "frr": FrrDialect,
    "iosxr": IosXrDialect,
    "junos": JunosDialect,
    "openflow": OpenFlowDialect,
    "netconf": OpenConfigDialect,
    "json": NeutralDialect,
}


def export(
    network: Network,
    traffic: Traffic | ArrayLike | None,
    plan: Plan,
    *,
    to: str,
    current: Plan | None = None,
    igp: str = "ospf",
    instance: str | None = None,
    area: str = "0",
    card_wake_time: float = CARD_WAKE_TIME,
    ipv6: bool = False,
    network_instance: str = "default",
    progress: Callable[[Progress], None] | None = None,
) -> Runbook:
    """The steps that take the network from the `current` plan, or from today, to this plan.

    `to` is `frr`, `iosxr`, `junos`, `netconf`, `openflow` or `json`, and `igp` is `ospf` or `isis`.
    IOS XR and NETCONF need the `instance`, which is the name of the IGP's process. With `ipv6`,
    OSPFv3 or IS-IS's IPv6 topology is drained too. `card_wake_time` is the seconds that a card may
    need to start.

    A bundle's metric is fixed first. Cards and links wake, traffic moves, links are drained and
    shut, and cards are powered off last. Each state on the way meets the plan's policy for this
    traffic, and no loop can form whatever order devices update in. Raises `NoPlanError` if no such
    order is found.

    >>> import lowtide
    >>> network, traffic = lowtide.example()
    >>> link = network.links[-1]
    >>> asleep = lowtide.Asleep(links=(lowtide.LinkRef(link.id, link.a, link.b),))
    >>> plan = lowtide.Plan(asleep=asleep, policy=lowtide.Policy(protect="none"))
    >>> export(network, None, plan, to="json").steps[-1].action
    'shut'
    """
    ControllerTuning(card_wake_time=card_wake_time)  # which refuses a time that makes no sense
    if to not in _DIALECTS:
        raise unknown("target", to, _DIALECTS)
    settings = Igp(igp, instance, area, network.domain.has_narrow_metrics, ipv6, network_instance)
    dialect = _DIALECTS[to](Wiring(network), settings)
    for given in filter(None, (plan, current)):
        if isinstance(given, Schedule):
            raise InputError(
                "this is a schedule, and export applies one plan",
                "Use `export_schedule`, or export the `plan` of one of its `periods`.",
            )
        require_same_network(given, network)
    routing = _routing(plan, current, to)
    if (network.domain.has_levels or settings.narrow) and igp != "isis":
        raise InputError("the network has the levels or metrics of IS-IS", "Give --igp isis.")
    if network.links[0].area and igp != "ospf":
        raise InputError("the network's links have OSPF areas", "Give --igp ospf.")
    if to == "openflow" or (routing.flow_tables and network.bundling):
        require_no_equipment(network, [plan, current or Plan()])
    traffic = as_planned(network, traffic, plan)

    drain_metric = None if to == "openflow" or routing.flow_tables else dialect.igp.drain_metric
    start, goal = (State.of(given, network) for given in (current or Plan(), plan))
    change = change_between(network, traffic, start, goal, plan.policy, routing, drain_metric)
    for direction in np.flatnonzero(change.start.metric != change.goal.metric).tolist():
        if network.directions[direction].level1_metric:
            cause = (
                f"{dialect.wiring.end(direction)} has a metric for each level, and a drain sets one"
            )
            raise InputError(cause, "Plan with --keep for it.")
    dialect.commands(Step("rules", change.start, change.goal))  # name what is missing, at once
    # Even a plan for the quietest matrix must fit all those at which the change may be made.
    verdict = check(network, traffic, plan, policy=replace(change.policy, plan_for="all"))
    if not verdict.safe:
        raise UnsafePlanError(
            f"the plan itself is not safe for this traffic: {verdict.violations[0].message}. "
            "Plan again, or give only the hours in which it will be in force (--from, --until)"
        )

    report = Run(progress=progress).report
    steps, preflight = written(dialect, change, safe_order(change, report), card_wake_time)
    assumptions = _assumptions(dialect, change, current)
    if dialect.has_secondaries and not routing.flow_tables:
        old, new = (
            secondaries(network, state, (given or plan).policy)
            for state, given in ((start, current), (goal, plan))
        )
        if old != new or steps:
            steps = [protection(dialect, old, False), *steps, protection(dialect, new, True)]
        assumptions += [secondaries_verdict(change, goal, new)] if new else []
    return Runbook(
        target=to,
        network_name=network.name,
        fingerprint=network.fingerprint,
        assumptions=tuple(assumptions),
        steps=tuple(step for step in steps if step.devices),
        preflight=preflight,
    )


def _routing(plan: Plan, current: Plan | None, to: str) -> RoutingKind:
    """The routing under which the change is made."""
    kinds = [routing_kind(given.routing) for given in filter(None, (plan, current))]
    explicit = [kind for kind in kinds if not kind.is_igp]
    by_tables = any(kind.flow_tables for kind in kinds)
    if by_tables and len(set(kinds)) > 1:
        raise InputError(
            f"the plans have the routings {kinds[1].name} and {kinds[0].name}, which need "
            "different devices",
            "Make both with one --routing.",
        )
    if to == "openflow" and explicit != kinds:
        raise InputError(
            "OpenFlow switches run no IGP", "Plan with --routing sdn or mpls, or export --to frr."
        )
    if by_tables and to not in ("openflow", "json"):
        raise InputError(f"{to} has no flow tables", "Export this plan --to openflow or json.")
    return (explicit or kinds)[0]


def _assumptions(dialect: Dialect, change: Change, current: Plan | None) -> list[str]:
    traffic, igp = change.traffic, dialect.igp
    found = [
        "The current plan is in force, as Lowtide exported it."
        if current
        else "Every link is up, at the metric in the network file, and no plan is in force."
    ]
    if traffic.rates.any():
        matrices = text.count(len(traffic), "matrix", "matrices")
        if traffic.counters:
            matrices = f"the counters of {text.count(len(traffic), 'interval')}"
        found += [f"Each state was checked for {matrices}, with --protect {change.policy.protect}."]
    if current and (faults := ChangeChecker(change).config(change.start)):
        found.append(
            f"The current plan breaks the policy already: {faults[0].message}. States on the way "
            "may break it in the same places, and no worse."
        )
    found += [*change.network.notes, *traffic.notes, *traffic.caveats]
    if change.drain_metric is not None:
        name = "OSPF" if igp.protocol == "ospf" else "IS-IS with wide metrics"
        name = "IS-IS with narrow metrics" if igp.narrow else name
        found += [f"The IGP is {name} (--igp). A sleeping link stays at metric {igp.drain_metric}."]
        found += [
            "IPv6 has the same metrics, in the same process or one of that name (--ipv6)."
            if igp.ipv6
            else "IPv6 has no metrics of its own. With OSPFv3 or an IPv6 topology, give --ipv6."
        ]
    if len(change.network.domain.links) > 1:
        found.append(
            "Loops are ruled out for each router's old and new routes, not for any that it has "
            "while news from other areas is on its way."
        )
    if not change.routing.ecmp:
        found.append("Of equal-cost links, routers use only the first in the network file.")
    return [*found, *dialect.assumptions(bool(change.start.tunnels or change.goal.tunnels))]
