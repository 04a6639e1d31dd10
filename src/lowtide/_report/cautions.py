"""What a reader must not miss although a plan is safe, since safe means no worse than today."""

from collections.abc import Sequence

import numpy as np

from lowtide._evaluate.connectivity import Connectivity
from lowtide._evaluate.problem import Problem
from lowtide._model import text
from lowtide._model.network import Network
from lowtide._model.plan import Plan
from lowtide._model.policy import Policy
from lowtide._model.power import MODERN
from lowtide._model.routing import IGP
from lowtide._model.traffic import traffic_on
from lowtide._report.wording import ROUNDING, percent


def load_cautions(plans: Sequence[Plan], headroom: float = 0.0) -> list[str]:
    """Loads above the limits of plans that share a policy, for their traffic plus `headroom`."""
    policy, summaries = plans[0].policy, [plan.summary for plan in plans]
    lines, raised = [], f" for the traffic plus {percent(headroom)}" if headroom else ""
    counted = summaries[0].proved_for == "counters"
    if (peak := max(s.max_utilization for s in summaries)) > policy.max_util + ROUNDING:
        lines.append(
            f"The fullest link {'could be' if counted else 'is'} at {peak:.1%}{raised}, "
            f"above the limit of "
            f"{percent(policy.max_util)}. It is {'then ' * counted}at least as full today."
        )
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
        lines.append(
            f"The worst single failure {'could' if counted else 'would'} load a link to "
            f"{after:.0%}{raised} "
            f"(today {before:.0%}). {verdict}"
        )
    return lines


def bridge_cautions(network: Network, policy: Policy) -> list[str]:
    """The links that no plan can protect."""
    if policy.protect == "none":
        return []
    bare = Problem(network, traffic_on(network, None), Policy(), MODERN, IGP)
    found = np.flatnonzero(Connectivity(bare).bridges(network.bundling.is_hop.copy())).tolist()
    bridges = [network.bundling.describe(link) or network.links[link].id for link in found]
    if not bridges:
        return []
    return [
        f"Today as well, the failure of {'link' if len(bridges) == 1 else 'any of the links'} "
        f"{text.some(bridges, 3)} cuts routers off."
    ]
