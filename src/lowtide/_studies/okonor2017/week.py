"""One method's week in the study of Okonor et al.: plan, replay, and measure from scratch."""

from dataclasses import replace
from datetime import time
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from lowtide._methods.okonor2017.notvia import Tunnels
from lowtide._model.arrays import Floats
from lowtide._model.network import NO_FAILURE, Network
from lowtide._model.plan import (
    CISCO_12000,
    PRESETS,
    Asleep,
    MethodOptions,
    Period,
    Plan,
    Schedule,
    State,
)
from lowtide._model.traffic import Traffic, series
from lowtide._operations.controllers.liwot import WAKE_LIMIT
from lowtide._operations.controllers.protocol import ControllerSetup
from lowtide._operations.controllers.table import make_controller
from lowtide._operations.replay.timeline import Timeline
from lowtide._planning.plan import plan
from lowtide._routing.igp.forwarding import SpfForwarding

_GROWTH = 1.1
_PERIODS = ("evening", "morning", "afternoon")
_CONTROLLERS = {"search": "adaptive", "today": "none", "milp-ewo": "none", "notvia": "none"}


def run_week(
    network: Network, traffic: Traffic, method: str, time_limit: float | None
) -> dict[str, Any]:
    schedule = _schedule(network, traffic, method, time_limit)
    setting, grown = ControllerSetup(network, schedule), traffic.scaled(_GROWTH)
    controller = make_controller(_CONTROLLERS.get(method, "s-liwot"), setting)
    timeline = Timeline(setting, controller, grown, ())
    steps, whole = list(timeline.steps()), State.today(network)

    def loads_in(state: State, matrices: Traffic = grown) -> Floats:
        return SpfForwarding(network, state, demands=matrices).loads(NO_FAILURE)

    today, capacity = loads_in(whole), network.capacity[:, None]
    loads, tunnels = np.zeros_like(today), Tunnels(network)
    for state in dict.fromkeys(step.after for step in steps):
        during = np.array([step.after is state for step in steps])
        tunnelled = tunnels.loads(today[:, during], state.awake) if method == "notvia" else None
        loads[:, during] = loads_in(state, grown.select(during)) if tunnelled is None else tunnelled
    used, awake = 100 * loads / capacity, np.array([step.after.awake.sum() for step in steps])
    times = series.times_of(traffic, "the study")
    all_awake = [loads_in(replace(whole, metric=state.metric)) for state in setting.states]
    found: dict[str, Any] = {
        "days": [(moment - times[0]).total_seconds() / 86400 for moment in times],
        "asleep": (len(capacity) - awake).tolist(),
        "peak": used.max(axis=0).tolist(),
        "mean": (used.sum(axis=0) / awake).tolist(),
        "alu": float((used.sum(axis=0) / awake).mean()),
        "mlu": float(used.max()),
        "mlu_all_awake": float(100 * (all_awake / capacity).max()),
    }
    if method == "today":
        return found

    seconds = sum(step.totals.seconds for step in steps)
    joules_today = timeline.simulator.meter.watts(whole.awake, whole.routers_awake) * seconds
    congested = loads > np.maximum(WAKE_LIMIT * capacity, today) * (1 + 1e-9)
    metrics = [step.after.metric for step in steps]
    found |= {
        "saved_percent": 100 - 100 * sum(step.totals.joules for step in steps) / joules_today,
        "congested_intervals_after": int(congested.any(axis=0).sum()),
        "metric_switches": sum(not np.array_equal(old, new) for old, new in pairwise(metrics)),
        "metrics_changed": max(len(period.plan.metrics) for period in schedule.periods),
    }
    if method != "notvia":
        found["remote_fib_changes"] = sum(step.totals.remote_fib_changes or 0 for step in steps)
    suffixes = [""] if len(setting.states) == 1 else [f"_{name}" for name in _PERIODS]
    for suffix, state in zip(suffixes, setting.states, strict=True):
        found[f"directions_asleep{suffix}"] = int((~state.awake).sum())
    return found


def _schedule(
    network: Network, traffic: Traffic, method: str, time_limit: float | None
) -> Schedule:
    policy = PRESETS["okonor2017"].policy
    planned = partial(plan, network, method=method, preset="okonor2017", time_limit=time_limit)
    if method == "today":
        return Schedule.of(Plan(policy=policy, power=CISCO_12000))
    if method not in ("milp-ewo", "notvia"):
        options = MethodOptions(tune_metrics=method == "search")
        made = planned(traffic, replace(policy, disruption_free=True), options=options)
        return Schedule.of(replace(made, policy=replace(made.policy, max_util=WAKE_LIMIT)))

    policy = replace(policy, max_util=WAKE_LIMIT, plan_for="all")
    hours = np.array([moment.hour for moment in series.times_of(traffic, "the study")])
    evening = min(range(24), key=lambda start: traffic.totals[(hours - start) % 24 < 8].mean())
    periods: list[Period] = []
    for start in range(evening, evening + 24, 8):
        if method == "notvia" and periods:
            made = replace(periods[0].plan, asleep=Asleep())
        else:
            made = planned(traffic.select((hours - start) % 24 < 8), policy)
        periods.append(Period(start=time(start % 24), end=time((start + 8) % 24), plan=made))
    return Schedule(periods=tuple(periods), method=method)
