"""Disruption-free traffic engineering: Okonor et al., section III-A."""

import numpy as np

from lowtide._evaluate.loads import utilization
from lowtide._evaluate.problem import Problem, Solution
from lowtide._methods.genetic import Fitness, GeneticParameters, evolve
from lowtide._methods.pruner import Pruner
from lowtide._model.arrays import Bools, Ints
from lowtide._model.network import MAX_OSPF_METRIC
from lowtide._solve.run import Run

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
    """Breed metrics, one for each unit, under which the most stubs sleep."""
    unit_size = problem.unit_size

    def make_fitness() -> Fitness:
        pruner = Pruner(problem, ordered=True)
        return lambda genes: _sleep_stubs(pruner, genes.repeat(unit_size))

    genes = len(problem.network.tail) // unit_size

    def random_metrics(*shape: int) -> Ints:
        return run.rng.integers(1, MAX_OSPF_METRIC, shape, endpoint=True)

    def mutate(children: Ints) -> None:
        mutated = run.rng.random(children.shape) < _MUTATIONS / genes
        children[mutated] = random_metrics(int(mutated.sum()))

    parameters = GeneticParameters(
        generations=_GENERATIONS, mutate=mutate, elitist=True, patience=_PATIENCE
    )
    first = random_metrics(_POPULATION, genes)
    best, asleep = evolve(first, make_fitness, parameters, run)
    return _planned(problem, best.repeat(unit_size) if asleep else problem.network.metric, run)


def inverse_capacity(problem: Problem) -> Ints:
    """1 for the fastest direction, and more in proportion for slower ones."""
    capacity = np.maximum(problem.network.capacity, 1.0)
    return np.minimum(np.round(capacity.max() / capacity), MAX_OSPF_METRIC).astype(np.int64)


def _planned(problem: Problem, metric: Ints, run: Run) -> Solution:
    pruner = Pruner(problem, ordered=True)
    _sleep_stubs(pruner, metric)
    return pruner.solution(run)


def _sleep_stubs(pruner: Pruner, metric: Ints) -> int:
    """s-LiSOA: try each stub of the whole network, least utilised first. Counts those that sleep.

    A stub turns transit when another's traffic moves onto it, so each is tested again in its turn.
    """
    pruner.restart(metric)
    problem, unit_size = pruner.problem, pruner.unit_size
    used = pruner.max_in_unit(utilization(problem, pruner.evaluator.routing.loads).max(axis=1))

    def stubs() -> Bools:
        return pruner.hops.stubs().reshape(-1, unit_size).all(axis=1).repeat(unit_size)

    stub = stubs()
    for unit in sorted((unit for unit in pruner.units() if stub[unit]), key=used.__getitem__):
        if stub[unit] and pruner.try_keep(pruner.with_asleep(unit)):
            stub = stubs()
    return len(pruner.order)
