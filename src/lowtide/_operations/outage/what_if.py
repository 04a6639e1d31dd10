"""A plan while equipment is out: how it stands, and the fewest things to wake."""

from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from math import comb

import numpy as np
from numpy.typing import ArrayLike

from lowtide._check.quietest import planned_for
from lowtide._check.result import CheckResult
from lowtide._check.state.audit import audit
from lowtide._check.state.peaks import Peaks
from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.problem import Problem
from lowtide._evaluate.routes import RouteCheck
from lowtide._inputs.given import as_planned
from lowtide._model.arrays import Bools
from lowtide._model.errors import InputError
from lowtide._model.network import NO_FAILURE, Network
from lowtide._model.plan import Asleep, DegradedNetwork, Plan, Schedule, State, named_outage
from lowtide._model.results import WakeTable, WhatIf
from lowtide._model.routing import routing_kind
from lowtide._model.traffic import Traffic
from lowtide._operations.outage.ranking import CutOff, ranked_failures, ranked_pairs
from lowtide._operations.wake_sleep import fewest_woken
from lowtide._solve.run import Run

_MAX_SETS = 20_000  # of sleeping links that are tried one by one, smallest first
_MAX_SETS_A_ROW = 700


def what_if(
    network: Network, traffic: Traffic | ArrayLike | None, plan: Plan, fail: str | Iterable[str]
) -> WhatIf:
    """How a plan stands while the equipment in `fail` is out, and what to wake.

    `without` says how to name it.

    >>> import lowtide
    >>> network, traffic = lowtide.example()
    >>> what_if(network, traffic, lowtide.Plan(), "dub-lon").wake.links
    ()
    """
    return _PlanInOutage(_problem(network, traffic, plan), plan, fail).answer(_MAX_SETS)


def check_without(
    network: Network, traffic: Traffic, plan: Plan | Schedule, fail: Iterable[str], exhaustive: bool
) -> CheckResult:
    """The checker's whole verdict on the plan during that outage."""
    outage = _PlanInOutage(_posed(network, traffic, _one(plan)), _one(plan), fail)
    problem, state = outage.problem, outage.state
    given = problem.network, problem.traffic, state, problem.policy, problem.routing
    verdict = audit(*given, peaks=Peaks(problem.network, problem.traffic), exhaustive=exhaustive)
    note = f"Taken out first: {', '.join(outage.names)}."
    return replace(verdict, assumptions=(note, *problem.assumptions))


def wake_table(
    network: Network,
    traffic: Traffic | ArrayLike | None,
    plan: Plan,
    *,
    time_limit: float | None = None,
) -> WakeTable:
    """`what_if` for each single failure that hits something awake, worst first.

    Routers are among the failures. After `time_limit` seconds, the rest are left out.
    """
    problem, run = _problem(network, traffic, plan), Run(time_limit=time_limit)
    failures = [(name,) for name in ranked_failures(problem, State.of(plan, problem.network))]
    return _table(problem, plan, failures, len(failures), run)


def double_failures(
    network: Network, traffic: Traffic | ArrayLike | None, plan: Plan, *, count: int = 10
) -> WakeTable:
    """`what_if` for the worst pairs among the failures that the policy covers, or else links'.

    Those that cut off most routers come first, and then those with the fullest link.
    """
    if count < 1:
        raise InputError(f"--double-failures is {count}", "Give 1 or more.")
    problem = _problem(network, traffic, plan)
    pairs = ranked_pairs(problem, State.of(plan, problem.network))
    return _table(problem, plan, pairs[:count], len(pairs), Run())


def _table(
    problem: Problem, plan: Plan, outages: Sequence[tuple[str, ...]], total: int, run: Run
) -> WakeTable:
    cases: list[WhatIf] = []
    for names in outages:
        if cases and run.stop_reason:
            break
        cases.append(_PlanInOutage(problem, plan, names).answer(_MAX_SETS_A_ROW))
    return WakeTable(cases=tuple(cases), left_out=total - len(cases))


def _one(plan: Plan | Schedule) -> Plan:
    if not isinstance(plan, Plan):
        remedy = "Give one period's plan, or try the schedule with `lowtide replay --fail`."
        raise InputError("an outage is tried on one plan, and this is a schedule", remedy)
    return plan


def _problem(network: Network, traffic: Traffic | ArrayLike | None, plan: Plan) -> Problem:
    return _posed(*as_planned(network, traffic, _one(plan)), plan)


def _posed(network: Network, traffic: Traffic, plan: Plan) -> Problem:
    planned, kind = planned_for(network, traffic, plan.policy), routing_kind(plan.routing)
    return Problem(network, planned, plan.policy, plan.power, kind, plan.options)


class _RoutesInOutage(RouteCheck):
    """What sleeps is shut already, so it need not be possible to drain it."""

    def splits_an_area(self, awake: Bools) -> bool:
        return False


class _PlanInOutage:
    """The problem and the plan's state, without the equipment named."""

    def __init__(self, whole: Problem, plan: Plan, fail: str | Iterable[str]) -> None:
        outage, state = named_outage(whole.network, fail), State.of(plan, whole.network)
        degraded = DegradedNetwork(whole.network, whole.policy, outage.links)
        self.names = tuple(map(str, outage.failed))
        self.problem = replace(whole, network=degraded.network, policy=degraded.policy)
        self.state = self.problem.recorded(degraded.restrict(state))
        self._asleep = state.into(Plan(), whole.network).asleep

    def answer(self, max_sets: int) -> WhatIf:
        problem, state = self.problem, self.state
        evaluator, wake, fewest = Evaluator(problem, state), None, False
        evaluator.routes = evaluator.routes and _RoutesInOutage(problem)
        if (more := fewest_woken(evaluator, state.awake, max_sets)) is not None:
            routers = state.routers_awake | problem.routers_awake(more)
            woken = evaluator.routing.record(replace(state, awake=more, routers_awake=routers))
            if audit(problem.network, problem.traffic, woken, problem.policy, problem.routing):
                before, after = (x.into(Plan(), problem.network).asleep for x in (state, woken))
                # A card whose only awake links have failed is still powered.
                powered_off = tuple(card for card in before.cards if card in self._asleep.cards)
                wake = _difference(replace(before, cards=powered_off), after)
                asleep, size = (
                    int(x.sum()) // problem.unit_size for x in (~state.awake, more ^ state.awake)
                )
                fewest = sum(comb(asleep, smaller) for smaller in range(size)) <= max_sets
        lost, network, traffic = (
            CutOff(problem, state).routers(NO_FAILURE),
            problem.network,
            problem.traffic,
        )
        intact = replace(problem.policy, protect="none", max_delay_failure=None)
        return WhatIf(
            failed=self.names,
            peak=audit(
                network, traffic, state, intact, problem.routing, peaks=Peaks(network, traffic)
            ).peak,
            cut_off=tuple(problem.network.router_names[router] for router in np.flatnonzero(lost)),
            wake=wake,
            fewest=fewest,
        )


def _difference(before: Asleep, after: Asleep) -> Asleep:
    """What sleeps before and not after. A link that wakes one way only counts as a link."""
    parts = {}
    for field in fields(Asleep):
        still = set(getattr(after, field.name))
        parts[field.name] = tuple(x for x in getattr(before, field.name) if x not in still)
    return Asleep(**parts)
