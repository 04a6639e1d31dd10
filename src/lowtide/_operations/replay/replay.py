"""Running a plan or schedule against a series, verified by the independent checker."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from lowtide._evaluate.problem import Problem
from lowtide._inputs.given import as_planned, estimated
from lowtide._model import plan as model
from lowtide._model import text
from lowtide._model.errors import unknown
from lowtide._model.network import Network
from lowtide._model.plan import Meter, Plan, Schedule, Tariff, limits_failure_loads
from lowtide._model.results import Outage, Replay, ReplayInterval, ReplaySummary
from lowtide._model.routing import routing_kind
from lowtide._model.traffic import Traffic, in_utc, series, time_label
from lowtide._operations.controllers.observed import observer_for
from lowtide._operations.controllers.protocol import ControllerSetup, ControllerTuning
from lowtide._operations.controllers.table import make_controller
from lowtide._operations.figures import saved_percent
from lowtide._operations.outage.ranking import isolated
from lowtide._operations.replay.simulator import plus
from lowtide._operations.replay.timeline import PlayedInterval, Timeline
from lowtide._operations.replay.verdicts import first_faults, interval_verdicts
from lowtide._operations.states import link_ids
from lowtide._solve.run import Progress, Run

_OBSERVED = ("matrices", "counters")
_JOULES_A_KWH = 3.6e6


def replay(
    network: Network,
    traffic: Traffic,
    plan: Plan | Schedule,
    *,
    controller: str = "adaptive",
    tuning: ControllerTuning | None = None,
    outages: Sequence[Outage] = (),
    ignore_fingerprint: bool = False,
    observe: str = "matrices",
    tariff: Tariff | None = None,
    objective: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Replay:
    """Run a plan or schedule against a timed series, under a controller that sees only the past.

    An interval is unsafe if the state in force at its start breaks the policy for its matrix,
    and unsafe after if the state that the controller then asks for does too. The independent
    checker decides both. While a link is down, the network without it counts as today's.

    With `observe="counters"` the controller sees only the link loads of the state in force, while
    the matrices still judge it. `objective` replaces the schedule's, by this `tariff`.

    The plan's policy, routing and power model apply, and so does its scale, unless the traffic
    has been scaled already. Time and memory grow in proportion to the number of matrices.

    >>> import lowtide
    >>> network, traffic = lowtide.example()
    >>> night = lowtide.plan(network, traffic.select([5]), lowtide.Policy(protect="none"))
    >>> replay(network, traffic, night, controller="none").summary.unsafe_intervals_after > 0
    True
    >>> replay(network, traffic, night).summary.unsafe_intervals_after
    0
    """
    network, traffic = as_planned(network, traffic, plan, ignore_fingerprint=ignore_fingerprint)
    schedule, traffic = Schedule.of(plan), estimated(traffic)  # one matrix for each interval
    settings = schedule.terms
    model.fitted(settings.policy, network, routing_kind(settings.routing))
    tariff, first = tariff or Tariff(), series.times_of(traffic, "replay")[0]
    if objective is not None:
        weights = model.hourly_weights(tariff, objective, model.week_of(first, schedule.timezone))
        schedule = replace(schedule, objective=objective, weights=weights)
    setup = ControllerSetup(network, schedule, tuning or ControllerTuning())
    if observe not in _OBSERVED:
        raise unknown("--observe value", observe, _OBSERVED)
    if observe == "counters":
        setup.routing.require_igp("--observe counters needs IGP routing", "Leave it out.")
    observer = observer_for(controller, setup, None) if observe == "counters" else None
    run = Run(progress=progress)
    timeline = Timeline(setup, make_controller(controller, setup), traffic, outages, observer)
    steps: list[PlayedInterval] = []
    for step in timeline.steps():
        steps.append(step)
        run.report("Replaying", 0.7 * len(steps) / len(traffic))
    meter = timeline.simulator.meter
    intervals = tuple(_intervals(setup, traffic, meter, steps, run))
    problem = Problem(network, traffic, settings.policy, settings.power, setup.routing)
    return Replay(
        network_name=network.name,
        controller=controller,
        routing=settings.routing,
        policy=settings.policy,
        summary=replace(_summary(meter, steps, intervals, tariff), observed=observe),
        intervals=intervals,
        actions=tuple(timeline.actions),
        assumptions=(
            *problem.assumptions,
            *model.clock_notes(schedule.timezone, traffic.times),
            f"A link needs {setup.tuning.wake_time:g} s to wake (--wake-time).",
            *[f"A card needs {setup.tuning.card_wake_time:g} s more (--card-wake-time)."]
            * bool(network.card_layout.may_sleep.any()),
            *(_outage_note(network, outage) for outage in outages),
            *[f"The controller saw only link counters, raised by {setup.tuning.counter_error:.0%}."]
            * bool(observer),
        ),
        _schedule=schedule,
        _states=tuple(step.before for step in steps),
    )


def _outage_note(network: Network, outage: Outage) -> str:
    end = f"to {time_label(outage.end)}" if outage.end else "on"
    out = model.link_outage(network, outage.link)
    what, lost = str(out.name), isolated(network, map(str, out.failed))
    note = f"{what[:1].upper()}{what[1:]} is down from {time_label(outage.start)} {end} (--fail)."
    left_out = f" That cuts off {text.some(lost, 10)} whatever wakes, which counts as no breach."
    return note + left_out * bool(lost)


def _intervals(
    setup: ControllerSetup, traffic: Traffic, meter: Meter, steps: list[PlayedInterval], run: Run
) -> Iterator[ReplayInterval]:
    network, schedule, watts_today = setup.network, setup.schedule, meter.watts_today
    verdicts = interval_verdicts(setup, traffic, steps, run)
    limits_failures = limits_failure_loads(schedule.terms.policy)
    names = [period.name for period in schedule.periods]
    faults = first_faults(setup, traffic, steps, verdicts)
    times = series.times_of(traffic, "replay")
    for index, (time, step) in enumerate(zip(times, steps, strict=True)):
        (unsafe, peak, failure_peak), (unsafe_after, peak_after, _) = verdicts[..., index].tolist()
        totals, asleep = step.totals, ~step.after.awake
        yield ReplayInterval(
            time=time,
            seconds=totals.seconds,
            period=names[schedule.index_at(time)],
            total_bps=float(traffic.totals[index]),
            links_asleep=totals.links_asleep / totals.seconds,
            watts_after=totals.joules / totals.seconds,
            watts_before=watts_today + step.load_watts_today,
            unsafe=bool(unsafe),
            unsafe_after=bool(unsafe_after),
            fault=faults.get(index),
            max_utilization=peak,
            max_utilization_after=peak_after,
            max_failure_utilization=failure_peak if limits_failures else None,
            changes=totals.changes,
            remote_fib_changes=totals.remote_fib_changes,
            asleep=link_ids(network, asleep),
            failed=tuple(network.links[link].id for link in sorted(step.failed)),
        )


def _summary(
    meter: Meter, steps: list[PlayedInterval], intervals: Sequence[ReplayInterval], tariff: Tariff
) -> ReplaySummary:
    def total(name: str) -> float:
        return sum(getattr(step.totals, name) for step in steps)

    seconds, links = total("seconds"), len(meter.direction_watts) // 2
    before = sum(interval.watts_before * interval.seconds for interval in intervals)
    after = sum(interval.watts_after * interval.seconds for interval in intervals)
    links_before = float(meter.direction_watts.sum()) * seconds
    links_before += sum(step.load_watts_today * step.totals.seconds for step in steps)
    days, changes = seconds / 86400, int(total("changes"))
    saved = np.array([(x.watts_before - x.watts_after) * x.seconds for x in intervals])
    middles = np.array([in_utc(x.time).timestamp() + x.seconds / 2 for x in intervals])
    money, co2 = model.worth(tariff, saved / _JOULES_A_KWH, middles)
    return ReplaySummary(
        intervals=len(intervals),
        days=days,
        links=links,
        mean_links_asleep=total("links_asleep") / seconds,
        mean_directions_asleep=total("directions_asleep") / seconds,
        power_model=meter.name,
        kwh_before=before / _JOULES_A_KWH,
        kwh_after=after / _JOULES_A_KWH,
        saved_percent=saved_percent(before, after),
        link_saved_percent=saved_percent(links_before, total("link_joules")),
        unsafe_intervals=sum(interval.unsafe for interval in intervals),
        unsafe_intervals_after=sum(interval.unsafe_after for interval in intervals),
        max_utilization=max(interval.max_utilization for interval in intervals),
        max_utilization_after=max(interval.max_utilization_after for interval in intervals),
        changes=changes,
        changes_per_link_per_day=changes / links / days,
        remote_fib_changes=reduce(plus, (step.totals.remote_fib_changes for step in steps)),
        money_saved=money,
        co2_kg_saved=co2,
        currency=tariff.currency,
    )
