"""The energy-aware genetic algorithm: Sabahi Aziz et al., section 3.4."""

from functools import partial

import numpy as np

from lowtide._evaluate.power import MeanPower
from lowtide._evaluate.problem import Problem, Solution
from lowtide._methods.genetic import Fitness, GeneticParameters, evolve
from lowtide._methods.pruner import Pruner
from lowtide._model.arrays import Bools, Ints
from lowtide._solve.run import Run

OFF, ON, PERMANENT = 0, 1, 2
# The paper's settings.
_POPULATION = 1000
_GENERATIONS = 20
_MUTATION = 0.01  # the share of children


def eaga(problem: Problem, run: Run) -> Solution:
    """Breed sets of routers and units. Fitness is the share of watts saved, or zero if unsafe."""
    pruner = Pruner(problem)
    parameters = GeneticParameters(generations=_GENERATIONS, mutate=partial(_mutate, rng=run.rng))
    population = _first_generation(_permanent(pruner), _POPULATION, run.rng)
    best, saved = evolve(population, lambda: _fitness(Pruner(problem)), parameters, run)
    if saved:
        pruner.try_keep(_awake(pruner, best))
    return pruner.solution(run)


def _permanent(pruner: Pruner) -> Bools:
    """One flag for each router, then each unit: what must stay, and such a router's only link."""
    problem, network = pruner.problem, pruner.problem.network
    routers = ~problem.router_may_sleep
    leaf = routers & (np.bincount(network.tail, minlength=len(routers)) == 1)
    directions = ~problem.may_sleep | leaf[network.tail] | leaf[network.head]
    return np.concatenate([routers, directions[:: pruner.unit_size]])


def _first_generation(permanent: Bools, size: int, rng: np.random.Generator) -> Ints:
    """Each member draws its own share of genes to turn off, since at a half few are connected."""
    off = rng.random((size, len(permanent))) < 0.5 * rng.random((size, 1)) ** 2
    return np.where(permanent, PERMANENT, np.where(off, OFF, ON))


def _mutate(children: Ints, rng: np.random.Generator) -> None:
    """Single-point mutation: a child that mutates has one gene flipped, never a permanent one."""
    if len(free := np.flatnonzero(children[0] != PERMANENT)):
        chosen = np.flatnonzero(rng.random(len(children)) < _MUTATION)
        children[chosen, rng.choice(free, len(chosen))] ^= ON


def _awake(pruner: Pruner, genes: Ints) -> Bools:
    network, on = pruner.problem.network, genes != OFF
    return on[len(network.routers) :].repeat(pruner.unit_size) & on[network.tail] & on[network.head]


def _fitness(pruner: Pruner) -> Fitness:
    power = MeanPower(pruner.problem)
    before = power.watts(pruner.evaluator.routing)
    known: dict[bytes, float] = {}  # a router that is off hides the genes of its links

    def fitness(genes: Ints) -> float:
        awake = _awake(pruner, genes)
        if (key := awake.tobytes()) not in known:
            after = power.watts(pruner.evaluator.routing) if pruner.allows(awake) else before
            known[key] = 1 - after / before if after < before else 0.0
            pruner.evaluator.undo()
        return known[key]

    return fitness
