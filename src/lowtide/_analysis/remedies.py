"""The watts that each awake link holds, and what would free it."""

import math
from dataclasses import replace

from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Bools
from lowtide._model.plan import AwakeReason

_REMEDIES = {
    "adjacency": "--sleep links, which lets routes change",
    "path-limit": "a higher limit on delay or hops",
    "routing": "a higher --max-util, or more room for rules",
    "disruption": "leaving out --disruption-free, or adding --tune-metrics",
    "none": "planning again, with more time",
}


def with_remedies(
    problem: Problem, awake: Bools, reasons: tuple[AwakeReason, ...]
) -> tuple[AwakeReason, ...]:
    watts = (problem.meter.direction_watts * awake).reshape(-1, 2).sum(axis=1)
    for card in problem.meter.groups:
        live = card.links[awake.reshape(-1, 2)[card.links].any(axis=1)]
        watts[live] += card.watts / max(len(live), 1)
    place = problem.network.link_index
    return tuple(
        replace(each, watts=float(watts[place[each.link]]), remedy=_remedy(problem, each))
        for each in reasons
    )


def _remedy(problem: Problem, reason: AwakeReason) -> str | None:
    network = problem.network
    if reason.reason == "overload" and reason.overloaded_link is not None:
        bundle = network.bundling.describe(network.link_index[reason.overloaded_link])
        where = f"bundle {bundle}" if bundle else f"link {reason.overloaded_link}"
        flag = "--max-util" if reason.failure is None else "--max-util-failure"
        if reason.utilization is None:
            return f"a capacity for {where}"
        if reason.utilization > 1:
            limit = problem.policy.max_util_failure if reason.failure else problem.policy.max_util
            more = math.ceil(100 * (reason.utilization / limit - 1))
            return f"{more}% more capacity on {where}, or planning for quieter hours"
        return f"{flag} {math.ceil(100 * reason.utilization)}%, or more capacity on {where}"
    if reason.reason == "connectivity" and reason.failure is not None:
        lower = "link" if reason.failure.startswith("router ") else "none"
        return f"another link awake in its place, or --protect {lower}"
    if reason.reason == "keep" and reason.link in problem.policy.keep:
        return "leaving it out of --keep"
    return _REMEDIES.get(reason.reason)
