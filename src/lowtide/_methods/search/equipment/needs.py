"""What each bundle needs of its members, in the intact network and after each failure."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.limits import Limits, failure_batches
from lowtide._evaluate.problem import Problem
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.plan import limits_failure_loads
from lowtide._routing.failures import INTACT, Failures
from lowtide._routing.protocol import Routing
from lowtide._routing.reachability import components


class Case(NamedTuple):
    """A failure, and the directions `lost`: its own, and any that are supposed to be asleep."""

    failure: int
    lost: Ints

    def live(self, awake: Bools) -> Bools:
        live = awake.copy()
        live[self.lost] = False
        return live


class Need(NamedTuple):
    """The members of `hop` that survive the scenario's failure must have this `weight` together.

    It holds for any choice of members with which the failure takes down the same bundles, since
    the routes are then the same. `short` says that the choice at hand breaks it, in `matrix`.
    """

    scenario: Case
    hop: int
    weight: float
    short: bool
    matrix: int


def needs(
    problem: Problem, limits: Limits, routing: Routing, scenarios: Sequence[Case], known: Floats
) -> Iterator[Need]:
    """The needs that ask for more than the weight that each direction is `known` to have.

    The caller may raise that as it goes.
    """
    bundling, awake = problem.network.bundling, routing.awake
    lightest = -bundling.highest(-bundling.weight)

    def of(scenario: Case, loads: Floats) -> Iterator[Need]:
        live = scenario.live(awake)
        ratio = problem.drawn(loads) / np.maximum(limits.allowed(scenario.failure), 1e-300)
        worst = np.minimum(ratio.max(axis=1), 1e9) * live
        lost = ~scenario.live(np.ones_like(awake))
        total, count, hit = bundling.total(np.array([bundling.weight * live, live, lost]))
        weight = worst * total / (1 + problem.policy.imbalance * (count > 1))
        found = np.flatnonzero((worst > 1) | (weight > np.maximum(known * (hit == 0), lightest)))
        found = found[np.argsort(-worst[found], kind="stable")]
        hops, first = np.unique(bundling.hop[found], return_index=True)
        for hop, member in zip(hops.tolist(), found[first].tolist(), strict=True):
            matrix = int(limits.matrices[ratio[member].argmax()])
            yield Need(scenario, hop, float(weight[member]), bool(worst[member] > 1), matrix)

    yield from of(Case(INTACT, np.zeros(0, dtype=np.int64)), routing.loads)
    if limits_failure_loads(problem.policy):
        failures = Failures.of_sets([scenario.lost.tolist() for scenario in scenarios])
        for cases in failure_batches(routing, np.arange(len(scenarios))):
            for case, loads in zip(cases, routing.failure_loads(failures, cases), strict=True):
                yield from of(scenarios[case], loads)


def cuts_off(evaluator: Evaluator, scenario: Case, awake: Bools) -> bool:
    """Whether a scenario isolates routers that its failure leaves connected today."""
    problem, live = evaluator.problem, scenario.live(awake)
    routers = problem.routers_awake(awake)
    today = evaluator.connectivity.component[scenario.failure, routers]
    if len(set(components(problem.network, live)[routers].tolist())) > len(set(today.tolist())):
        return True
    return bool(evaluator.routes and any(evaluator.routes.losses(live, [scenario.failure])))
