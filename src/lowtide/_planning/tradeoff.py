"""Plans across a range of policies, so that watts can be held against risk."""

import operator
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import product
from typing import Any

from numpy.typing import ArrayLike

from lowtide._inputs.given import given_traffic
from lowtide._model.errors import InputError, NoPlanError
from lowtide._model.network import Network
from lowtide._model.plan import Policy, find_preset
from lowtide._model.results import Tradeoff, TradeoffPoint
from lowtide._model.traffic import Traffic, require_headroom
from lowtide._planning.plan import plan
from lowtide._solve.run import Progress, Run


def tradeoff(
    network: Network,
    traffic: Traffic | ArrayLike | None,
    policy: Policy | None = None,
    *,
    protections: Iterable[str] = ("connectivity", "link", "node"),
    max_utils: Iterable[float] = (0.6, 0.8),
    headrooms: Iterable[float] = (0.0, 0.25),
    progress: Callable[[Progress], None] | None = None,
    **planning: Any,
) -> Tradeoff:
    """Plan for each protection, utilisation limit and headroom, with the rest from `policy`.

    Other keywords go to `plan`, so a `time_limit` is for each plan.

    >>> import lowtide
    >>> found = tradeoff(*lowtide.example(), protections=["link"], max_utils=[0.8], method="ead")
    >>> [point.headroom for point in found.points]
    [0.0, 0.25]
    """
    base, traffic = (
        policy or find_preset(planning.get("preset")).policy,
        given_traffic(network, traffic),
    )
    settings: list[Any] = list(dict.fromkeys(product(protections, max_utils, headrooms)))
    if not settings:
        raise InputError("there is no policy to try", "Give at least one value of each setting.")
    policies = [replace(base, protect=protect, max_util=limit) for protect, limit, _ in settings]
    for _, _, headroom in settings:
        require_headroom(headroom)
    points, run = list[TradeoffPoint](), Run(progress=progress)
    for each, (_, _, headroom) in zip(policies, settings, strict=True):
        run.report("Planning", len(points) / len(settings))
        point = TradeoffPoint(protect=each.protect, max_util=each.max_util, headroom=headroom)
        try:
            made = plan(network, traffic, each, headroom=headroom, **planning)
        except NoPlanError as error:
            points.append(replace(point, reason=str(error)))
            continue
        if made.summary.stop_reason == "interrupted":
            raise KeyboardInterrupt
        saved = made.summary.watts_before - made.summary.watts_after
        points.append(replace(point, watts_saved=saved, summary=made.summary, plan=made))
    if not (plans := [point.plan for point in points if point.plan]):
        raise NoPlanError(f"no policy has a safe plan. With the first, {points[0].reason}")
    merits = [_merits(point) for point in points if point.plan]
    return Tradeoff(
        points=tuple(
            replace(x, efficient=bool(x.plan) and _is_efficient(x, merits)) for x in points
        ),
        power_model=plans[0].summary.power_model,
        assumptions=tuple(line for line in plans[0].assumptions if "(--headroom)" not in line),
    )


def _merits(point: TradeoffPoint) -> tuple[float, ...]:
    """Figures of which more is better."""
    assert point.summary is not None
    summary = point.summary
    peaks = summary.peak, summary.worst_failure, summary.worst_router_failure
    figures = (
        point.watts_saved or 0.0,
        point.protect != "none",
        -len(summary.routers_that_cut_off),
        *(-peak.utilization if peak else 0.0 for peak in peaks),
    )
    return tuple(round(figure, 6) for figure in figures)


def _is_efficient(point: TradeoffPoint, others: list[tuple[float, ...]]) -> bool:
    own = _merits(point)
    return not any(each != own and all(map(operator.ge, each, own)) for each in others)
