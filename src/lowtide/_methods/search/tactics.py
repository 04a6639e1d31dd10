"""What the search can rely on, and how it spends its effort, for each routing and traffic."""

from typing import NamedTuple

from lowtide._evaluate.problem import Problem
from lowtide._methods.search import parameters
from lowtide._methods.search.parameters import DESCENDING, FAST, REPAIRING, ROAMING, SLOW, WEIGHTED
from lowtide._model.plan import limits_failure_loads
from lowtide._model.routing import IgpKind

_COUNTED_EFFORT = 20  # an evaluation from link counters costs about this many of one matrix


class _Phase(NamedTuple):
    temperature: parameters.Temperature | None  # or else the rebuilder
    reach: float | None  # how far the seed lies from the best plan towards the bound
    share: float  # of the patience


_PHASES: tuple[_Phase, ...] = (
    _Phase(FAST, 1, 0.3),
    _Phase(SLOW, 0, 1),
    _Phase(WEIGHTED, 0, 5),
    _Phase(None, None, 0.1),
    _Phase(SLOW, 0.5, 1),
    _Phase(WEIGHTED, 0, 5),
)
# Where loads must fit after failures too, the bound's networks are far from safe.
_FAILURE_PHASES: tuple[_Phase, ...] = (
    _Phase(FAST, None, 1),
    _Phase(None, None, 2),
    _Phase(FAST, 0, 1),
    _Phase(SLOW, None, 1),
)
# With a safe plan to start from under IGP routing, annealing gets most of the time.
_IGP_FAILURE_PHASES = (
    _Phase(DESCENDING, None, 0.3),
    _Phase(ROAMING, None, 3),
    _Phase(REPAIRING, 0, 1.5),
    _Phase(ROAMING, None, 3),
    _Phase(REPAIRING, None, 2),
    _Phase(FAST, None, 0.5),
    _Phase(ROAMING, None, 3),
    _Phase(None, None, 0.5),
)
_COUNTER_PHASES = (_Phase(FAST, None, 4), _Phase(None, None, 3))


class Tactics(NamedTuple):
    """The phases with and without a safe plan to start from, and factors on the patience.

    is_exact: a set of links that the evaluator refuses is unsafe however it is routed.
    is_plain: loads are those of given matrices on shortest paths in one area, without bundles.
    """

    phases: tuple[_Phase, ...]
    phases_without_plan: tuple[_Phase, ...]
    is_exact: bool = False
    is_plain: bool = False
    patience: int = 1
    patience_without_plan: float = 1
    phase_patience: int = 1


def tactics(problem: Problem) -> Tactics:
    phases = _FAILURE_PHASES if limits_failure_loads(problem.policy) else _PHASES
    if not isinstance(problem.routing, IgpKind):  # finding any safe plan can be the hard part
        return Tactics(phases, phases, patience_without_plan=parameters.STOPPING.no_plan_patience)
    if problem.traffic.counters:
        phases, patience = _COUNTER_PHASES, parameters.STOPPING.counted_patience
        return Tactics(phases, phases, True, patience=patience, phase_patience=_COUNTED_EFFORT)
    plain = problem.network.domain.is_flat and not problem.network.bundling
    annealing = _IGP_FAILURE_PHASES if phases is _FAILURE_PHASES else phases
    return Tactics(annealing, phases, is_exact=True, is_plain=plain)
