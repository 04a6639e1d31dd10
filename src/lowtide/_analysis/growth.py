"""The factor on all traffic up to which a policy's limits on load hold."""

import math

import numpy as np

from lowtide._analysis.measure import Measurements, is_today
from lowtide._check.state.audit import audit
from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Floats
from lowtide._model.plan import State
from lowtide._model.traffic import raised
from lowtide._solve.run import Run

_MAX_GROWTH = 1000.0  # which counts as no limit
_PRECISION = 1e-5
_MAX_CHECKS = 40


def growth_today(problem: Problem, today: Measurements) -> float | None:
    """Up to which today's loads stay within the limits. Below 1 if some are above them already."""
    return _finite(float(_room(problem, today.utilization, today.failure_utilization).min()))


def growth_survived(
    problem: Problem, state: State, planned: Measurements, today: Measurements, run: Run
) -> float | None:
    """Under IGP routing, a load that is no higher than today's breaks no limit at any factor.

    If the time runs out, the factor is one that holds, and may not be the highest.
    """
    counters = problem.traffic.counters
    if not problem.traffic.rates.any():
        return None
    low = float(_room(problem, planned.utilization, planned.failure_utilization).min())
    if state.paths is not None:
        return _bisected(problem, state, low, run)
    if is_today(problem, state):
        return None
    # Today's measured loads are not the highest that its counters allow.
    intact = today.utilization
    if counters:
        intact = np.maximum(intact * (1 + counters.readings.error), today.failure_utilization)
    pairs = (planned.utilization, intact), (planned.failure_utilization, today.failure_utilization)
    high = float(
        _room(problem, *(new * (new > old * (1 + _PRECISION)) for new, old in pairs)).min()
    )
    exact = not counters or (not counters.unexplained.any() and _is_after_failure(problem, planned))
    if exact and high <= low * (1 + _PRECISION):
        return _finite(low)
    factor = min(high * (1 + _PRECISION), _MAX_GROWTH)
    for _ in range(_MAX_CHECKS):
        if run.stop_reason:
            break
        if (fits := _fits(problem, state, factor)) >= 1:
            return _finite(factor)
        factor *= fits * (1 - _PRECISION)
    return max(low, 1.0) if run.stop_reason else low


def _is_after_failure(problem: Problem, planned: Measurements) -> bool:
    """Whether it is a failure that meets a limit first."""
    none = 0 * planned.utilization
    after = _room(problem, none, planned.failure_utilization).min()
    return bool(after <= _room(problem, planned.utilization, none).min())


def _room(problem: Problem, intact: Floats, after_failure: Floats) -> Floats:
    """For each direction, the factor at which these utilisations meet a limit."""
    policy = problem.policy
    used = intact / policy.max_util
    if policy.protect in ("link", "node"):
        used = np.maximum(used, after_failure / policy.max_util_failure)
    return np.divide(1, used, np.full(len(used), math.inf), where=used > 0)


def _fits(problem: Problem, state: State, factor: float) -> float:
    """At this factor, the least ratio of limit to load that the checker finds, or 1 if safe."""
    network, policy = problem.network, problem.policy
    traffic = raised(problem.traffic, factor)
    ratios = [1.0]
    for fault in audit(network, traffic, state, policy, problem.routing).violations:
        if fault.utilization:
            limit = policy.max_util if fault.failure is None else policy.max_util_failure
            ratios.append(min(limit / fault.utilization, 1 - _PRECISION))
        elif fault.rule == "certificate":
            ratios.append(1 - _PRECISION)
    return min(ratios)


def _bisected(problem: Problem, state: State, low: float, run: Run) -> float | None:
    """The plan's own paths fit up to `low`. After a failure, others may fit further."""
    if low >= _MAX_GROWTH or problem.policy.protect not in ("link", "node"):
        return _finite(low)
    high = low * (1 + 10 * _PRECISION)
    if low > 1 and _fits(problem, state, low * (1 - _PRECISION)) < 1:  # it has no backups
        low, high = 1.0, low
    while high < _MAX_GROWTH and not run.stop_reason and _fits(problem, state, high) >= 1:
        low, high = high, high * 1.25
    while high > low * (1 + 20 * _PRECISION) and not run.stop_reason:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if _fits(problem, state, middle) >= 1 else (low, middle)
    return _finite(low)


def _finite(factor: float) -> float | None:
    return factor if factor < _MAX_GROWTH else None
