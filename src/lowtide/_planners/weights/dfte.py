"""Disruption-free traffic engineering: Okonor et al., section III-A."""

from __future__ import annotations

import numpy as np

from lowtide._model.arrays import Bools, Ints
from lowtide._planners.genetic import Breeding, Fitness, evolve
from lowtide._planners.loads import utilization
from lowtide._planners.problem import Problem, Solution
from lowtide._planners.pruning.pruner import Pruner
from lowtide._planners.run import Run

OSPF_MOST = 65535

# The paper gives none of these.
_POPULATION = 50
_GENERATIONS = 60
_PATIENCE = 20
_MUTATIONS = 2  # genes in a child, on average


def dfte(problem: Problem, run: Run) -> Solution:
    return _planned(problem, problem.network.metric, run)


def invcap_dfte(problem: Problem, run: Run) -> Solution:
    return _planned(problem, inverse_capacity(problem), run)


def lwo_dfte(problem: Problem, run: Run) -> Solution:
    """Breed metrics, one for each part, under which the most stubs sleep."""
    width = problem.width

    def make_fitness() -> Fitness:
        pruner = Pruner(problem, ordered=True)
        return lambda genes: _sleep_stubs(pruner, genes.repeat(width))

    def random_like(genes: Ints) -> Ints:
        return run.rng.integers(1, OSPF_MOST, genes.shape, endpoint=True)

    genes = len(problem.network.tail) // width
    breeding = Breeding(
        generations=_GENERATIONS,
        mutation=_MUTATIONS / genes,
        mutate=random_like,
        elitist=True,
        patience=_PATIENCE,
    )
    first = random_like(np.zeros((_POPULATION, genes), dtype=np.int64))
    best, asleep = evolve(first, make_fitness, breeding, run)
    return _planned(problem, best.repeat(width) if asleep else problem.network.metric, run)


def inverse_capacity(problem: Problem) -> Ints:
    """1 for the fastest direction, and more in proportion for slower ones."""
    capacity = np.maximum(problem.network.capacity, 1.0)
    return np.minimum(np.round(capacity.max() / capacity), OSPF_MOST).astype(np.int64)


def _planned(problem: Problem, metric: Ints, run: Run) -> Solution:
    pruner = Pruner(problem, ordered=True)
    _sleep_stubs(pruner, metric)
    return pruner.solution(run)


def _sleep_stubs(pruner: Pruner, metric: Ints) -> int:
    """s-LiSOA: try each stub of the whole network, least utilised first. Counts those that sleep.

    A stub turns transit when another's traffic moves onto it, so each is tested again in its turn.
    """
    pruner.restart(metric)
    problem, width = pruner.problem, pruner.width
    used = pruner.of_part(utilization(problem, pruner.judge.routing.loads).max(axis=1))

    def stubs() -> Bools:
        return pruner.hops.stubs().reshape(-1, width).all(axis=1).repeat(width)

    stub = stubs()
    for part in sorted((part for part in pruner.parts() if stub[part]), key=used.__getitem__):
        if stub[part] and pruner.try_keep(pruner.with_asleep(part)):
            stub = stubs()
    return len(pruner.order)
