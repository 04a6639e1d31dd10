"""What a reader must not miss although a plan is safe, since safe means no worse than today."""

from collections.abc import Sequence

import numpy as np

from lowtide._evaluate.connectivity import Connectivity
from lowtide._evaluate.problem import Problem
from lowtide._model import text
from lowtide._model.network import Network
from lowtide._model.plan import MODERN, Plan, Policy
from lowtide._model.routing import IGP
from lowtide._model.traffic import traffic_on
from lowtide._report.risk_wording import cutting_routers, growth
from lowtide._report.wording import ROUNDING, percent

_MUCH_DELAY, _MUCH_FAILURE_DELAY = 10.0, 25.0  # ms added to one demand
_LITTLE_GROWTH = 1.05


def load_cautions(plans: Sequence[Plan], headroom: float = 0.0) -> list[str]:
    """Loads above the limits of plans that share a policy, for their traffic plus `headroom`."""
    policy, summaries = plans[0].policy, [plan.summary for plan in plans]
    lines, raised = [], f" for the traffic plus {percent(headroom)}" if headroom else ""
    counted = summaries[0].proved_for == "counters"
    if (peak := max(s.max_utilization for s in summaries)) > policy.max_util + ROUNDING:
        load, limit = f"{'could be' if counted else 'is'} at {peak:.1%}", percent(policy.max_util)
        today = f"It is {'then ' * counted}at least as full today."
        lines.append(f"The fullest link {load}{raised}, above the limit of {limit}. {today}")
    failures = [
        (s.worst_failure.utilization, s.worst_failure_before.utilization)
        for s in summaries
        if s.worst_failure and s.worst_failure_before
    ]
    after, before = max(failures, default=(0, 0))
    if after > policy.max_util_failure + ROUNDING:
        verdict = "That weakness is there today too."
        if policy.protect in ("none", "connectivity"):
            verdict = "The policy does not limit loads after a failure."
        load = f"{'could' if counted else 'would'} load a link to {after:.0%}{raised}"
        lines.append(f"The worst single failure {load} (today {before:.0%}). {verdict}")
    return lines


def risk_cautions(plan: Plan) -> list[str]:
    """Margins that a plan gives up, though its policy allows that."""
    summary, policy, lines = plan.summary, plan.policy, []
    if (most := summary.growth_survived) is not None and most < _LITTLE_GROWTH:
        lines.append(f"Growth beyond {growth(most)} breaks the policy; --headroom plans for more.")
    before, after = summary.worst_router_failure_before, summary.worst_router_failure
    if before and after and after.utilization > max(1, before.utilization) + ROUNDING:
        load = f"{after.utilization:.0%} (today's worst is {before.utilization:.0%})"
        lines.append(f"If {after.failure} fails, a link reaches up to {load}.")
    if summary.routers_that_cut_off:
        lines.append(cutting_routers(summary))
    added, failed = summary.max_added_delay_ms or 0, summary.max_added_delay_failure_ms or 0
    slower = []
    if added > _MUCH_DELAY and not (policy.max_delay or policy.max_stretch):
        slower.append(f"up to {added:.0f} ms (see --max-stretch)")
    if failed > _MUCH_FAILURE_DELAY and not policy.max_delay_failure:
        slower.append(f"up to {failed:.0f} ms after a failure (see --max-delay-failure)")
    return [*lines, *[f"A demand's delay grows by {', and '.join(slower)}."] * bool(slower)]


def bridge_cautions(network: Network, policy: Policy) -> list[str]:
    """The links that no plan can protect."""
    if policy.protect == "none":
        return []
    bare = Problem(network, traffic_on(network, None), Policy(), MODERN, IGP)
    found = np.flatnonzero(Connectivity(bare).bridges(network.bundling.is_hop.copy())).tolist()
    bridges = [network.bundling.describe(link) or network.links[link].id for link in found]
    which = f"{'link' if len(bridges) == 1 else 'any of the links'} {text.some(bridges, 3)}"
    return [f"Today as well, the failure of {which} cuts routers off."] if bridges else []
