"""The summary of a plan."""

from dataclasses import replace

from lowtide._analysis.measure import Measurements, is_today, measure
from lowtide._analysis.risk import Baseline, with_risks
from lowtide._analysis.topology import algebraic_connectivity, fewest_hops, jain_fairness
from lowtide._evaluate.power import load_watts
from lowtide._evaluate.problem import Problem, Solution
from lowtide._model.network import counts, is_plain
from lowtide._model.plan import (
    HOURS_A_YEAR,
    PlanSummary,
    State,
    Tariff,
    with_bound,
    worth_if_always,
)
from lowtide._model.traffic import proved_for
from lowtide._solve.bound import forest_bound, meets
from lowtide._solve.run import Run


def summarise(
    problem: Problem,
    solution: Solution,
    tariff: Tariff,
    baseline: Baseline | None = None,
    run: Run | None = None,
) -> PlanSummary:
    network, state, meter = problem.network, solution.state, problem.meter
    baseline = baseline or Baseline.of(problem)
    today = planned = baseline.measured
    if not is_today(problem, state):
        planned = measure(problem, state)
    load_before, load_after = load_watts(problem), load_watts(problem, state)
    before = meter.watts_today + load_before
    after = meter.watts(state.awake, state.routers_awake) + load_after
    links_before = meter.link_watts(problem.all_awake()) + load_before
    links_after = meter.link_watts(state.awake) + load_after
    bound = forest_bound(problem) if solution.lower_bound is None else solution.lower_bound
    bound = after if meets(after, bound) else float(bound)
    saved = before - after
    kwh = saved * HOURS_A_YEAR / 1000
    money, co2 = worth_if_always(tariff, kwh)
    awake_count = state.awake.reshape(-1, 2).sum(axis=1)
    up = network.bundling.is_up(state.awake).reshape(-1, 2)
    summary = PlanSummary(
        routers=counts(network)[0],
        links=counts(network)[1],
        extended=not is_plain(network),
        matrices=len(problem.traffic),
        estimated=problem.traffic.estimated,
        fit_error=problem.traffic.fit_error,
        proved_for=proved_for(problem.traffic),
        links_asleep=int((awake_count == 0).sum()),
        directions_asleep=int((awake_count == 1).sum()),
        routers_asleep=int((~state.routers_awake).sum()),
        bundles=len(network.bundles),
        bundles_asleep=sum(not up[first].any() for first in network.bundling.members),
        cards=len(network.cards),
        cards_asleep=int(network.card_layout.asleep(state.awake).sum()),
        card_watts_before=float(meter.card_watts.sum()),
        card_watts_after=meter.named_card_watts(state.awake),
        power_model=meter.name,
        watts_before=before,
        watts_after=after,
        saved_percent=_percent(saved, before),
        link_watts_before=links_before,
        link_watts_after=links_after,
        link_saved_percent=_percent(links_before - links_after, links_before),
        kwh_saved_per_year=kwh,
        money_saved_per_year=money,
        co2_kg_saved_per_year=co2,
        currency=tariff.currency,
        stop_reason="optimal" if bound == after else solution.stop_reason,
        max_utilization_before=today.peak.utilization,
        max_utilization=planned.peak.utilization,
        peak=planned.peak,
        worst_failure_before=today.worst_failure,
        worst_failure=planned.worst_failure,
        max_hops_before=int(today.paths.hops.max(initial=0)),
        max_hops=int(planned.paths.hops.max(initial=0)),
    )
    summary = with_risks(
        with_bound(summary, bound), problem, state, planned, baseline, run or Run()
    )
    return _with_shape(_with_delays(summary, today, planned), problem, state, today, planned)


def _with_shape(
    summary: PlanSummary, problem: Problem, state: State, today: Measurements, planned: Measurements
) -> PlanSummary:
    network, traffic, watts = problem.network, problem.traffic, problem.meter.router_watts
    fewest = fewest_hops(network, traffic)[traffic.rates.any(axis=0)]
    routed = planned.paths.hops > 0
    extra, over = ((planned.paths.hops - least)[routed] for least in (today.paths.hops, fewest))
    return replace(
        summary,
        router_saved_percent=_percent(float(watts @ ~state.routers_awake), float(watts.sum())),
        mean_extra_hops=float(extra.mean()) if len(extra) else 0.0,
        max_extra_hops=int(extra.max(initial=0)),
        mean_hops_over_fewest=float(over.mean()) if len(over) else 0.0,
        max_hops_over_fewest=int(over.max(initial=0)),
        algebraic_connectivity_before=algebraic_connectivity(network, State.today(network)),
        algebraic_connectivity=algebraic_connectivity(network, state),
        fairness=jain_fairness(planned.utilization[state.awake & (problem.capacity > 0)]),
    )


def _with_delays(summary: PlanSummary, today: Measurements, planned: Measurements) -> PlanSummary:
    timed = today.paths.delay > 0
    if not timed.any():
        return summary
    stretch = planned.paths.delay[timed] / today.paths.delay[timed]
    return replace(
        summary,
        max_stretch=float(stretch.max()),
        mean_stretch=float(stretch.mean()),
        max_delay_ms_before=float(today.paths.delay.max() * 1e3),
        max_delay_ms=float(planned.paths.delay.max() * 1e3),
        max_added_delay_ms=float((planned.paths.delay - today.paths.delay).max(initial=0) * 1e3),
    )


def _percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else 0.0
