"""From a plan to the commands that apply it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lowtide._check.change.sequence import ChangeChecker
from lowtide._check.result import CheckResult
from lowtide._check.verify import require_same_network
from lowtide._devices.dialects.dialect import VendorDialect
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
from lowtide._devices.wiring import IgpSettings, Wiring, require_no_equipment
from lowtide._inputs.given import as_planned
from lowtide._inputs.saved import remembered
from lowtide._model import text
from lowtide._model.defaults import BACKBONE_AREA, OSPF, DefaultName
from lowtide._model.errors import InputError, UnsafePlanError, unknown
from lowtide._model.network import Network
from lowtide._model.plan import Change, Period, Plan, Schedule, State, Step
from lowtide._model.routing import RoutingKind, routing_kind
from lowtide._model.traffic import Traffic
from lowtide._operations.change.order import change_between, safe_order
from lowtide._operations.check import check
from lowtide._operations.controllers.protocol import CARD_WAKE_TIME, ControllerTuning
from lowtide._solve.run import Progress, Run

_DIALECTS: dict[str, type[VendorDialect]] = {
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
    plan: Plan | Schedule,
    *,
    to: str,
    current: Plan | None = None,
    igp: str = OSPF,
    instance: str | None = None,
    area: str = BACKBONE_AREA,
    card_wake_time: float = CARD_WAKE_TIME,
    ipv6: bool = False,
    network_instance: str = "default",
    progress: Callable[[Progress], None] | None = None,
    period: str | int | None = None,
) -> Runbook:
    """The steps that take the network from the `current` plan, or from today, to this plan.

    `to` is `frr`, `iosxr`, `junos`, `netconf`, `openflow` or `json`. Of a schedule, `period` picks
    one plan by name or number. `card_wake_time` is the seconds that a card may need to start.

    The IGP is as the network says, and an argument that contradicts it is refused. Where it does
    not say, `igp` is `ospf` or `isis`, and `instance` names its process for IOS XR and NETCONF.
    With `ipv6`, OSPFv3 or IS-IS's IPv6 topology is drained too.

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
    network, traffic = as_planned(network, traffic, plan)
    if period is not None:
        if not isinstance(plan, Schedule):
            raise InputError("--period needs a schedule, and this is a plan", "Leave it out.")
        chosen = named_period(plan, period)
        traffic, plan = traffic_of(plan, chosen, traffic), chosen.plan
    if isinstance(plan, Schedule) or isinstance(current, Schedule):
        remedy = "Name one `period`, or use `export_schedule`."
        raise InputError("this is a schedule, and export applies one plan", remedy)
    require_same_network(current or plan, network)
    saved = remembered(plan.inputs)
    instance = instance or (None if network.igp and network.igp.instance else saved.get("instance"))
    area = saved.get("area", area) if isinstance(area, DefaultName) and igp == OSPF else area
    settings = IgpSettings.of(network, igp, instance, area, ipv6, network_instance)
    dialect, routing = _DIALECTS[to](Wiring(network), settings), _routing(plan, current, to)
    if to == "openflow" or (routing.flow_tables and network.bundling):
        require_no_equipment(network, [plan, current or Plan()])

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
    assumptions = _assumptions(dialect, change, current, verdict)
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


def named_period(schedule: Schedule, name: str | int) -> Period:
    for number, period in enumerate(schedule.periods, 1):
        if str(name).strip().lower() in (period.name.lower(), str(number)):
            return period
    raise unknown("period", str(name), [period.name for period in schedule.periods])


def traffic_of(schedule: Schedule, period: Period, traffic: Traffic) -> Traffic:
    """The matrices in a period. All count where they have no times, or none is in it."""
    own = [i for i, time in enumerate(traffic.times or ()) if schedule.period_at(time) is period]
    return traffic.select(own) if own else traffic


def _routing(plan: Plan, current: Plan | None, to: str) -> RoutingKind:
    """The routing under which the change is made."""
    kinds = [routing_kind(given.routing) for given in filter(None, (plan, current))]
    by_tables = any(kind.flow_tables for kind in kinds)
    if by_tables and len(set(kinds)) > 1:
        raise InputError(
            f"the plans have the routings {kinds[1].name} and {kinds[0].name}, which need "
            "different devices",
            "Make both with one --routing.",
        )
    for kind in kinds if to == "openflow" else ():
        kind.require_paths(
            "OpenFlow switches run no IGP", "Plan with --routing sdn or mpls, or export --to frr."
        )
    if by_tables and to not in ("openflow", "json"):
        raise InputError(f"{to} has no flow tables", "Export this plan --to openflow or json.")
    return kinds[0].over(kinds[-1].over(kinds[0]))


def _assumptions(
    dialect: VendorDialect, change: Change, current: Plan | None, verdict: CheckResult
) -> list[str]:
    traffic, igp = change.traffic, dialect.igp
    found = [
        "The current plan is in force, as Lowtide exported it."
        if current
        else "Every link is up, at the metric in the network file, and no plan is in force."
    ]
    if traffic.rates.any():
        matrices = text.count(len(traffic), "matrix", "matrices")
        if verdict.proved_for == "counters":
            matrices = f"the counters of {text.count(len(traffic), 'interval')}"
        found += [f"Each state was checked for {matrices}, with --protect {change.policy.protect}."]
    if current and (faults := ChangeChecker(change).config(change.start)):
        found.append(
            f"The current plan breaks the policy already: {faults[0].message}. States on the way "
            "may break it in the same places, and no worse."
        )
    found += verdict.assumptions
    if change.drain_metric is not None:
        name = "OSPF" if igp.protocol == "ospf" else "IS-IS with wide metrics"
        name = "IS-IS with narrow metrics" if igp.narrow else name
        source = "as read" if change.network.domain.protocol else "--igp"
        found += [
            f"The IGP is {name} ({source}). A sleeping link stays at metric {igp.drain_metric}."
        ]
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
