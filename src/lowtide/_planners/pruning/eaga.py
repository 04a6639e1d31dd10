"""The energy-aware genetic algorithm: Sabahi Aziz et al., section 3.4."""

from __future__ import annotations

import numpy as np

from lowtide._model.arrays import Bools, Ints
from lowtide._planners.draw import Draw
from lowtide._planners.genetic import Breeding, Fitness, evolve
from lowtide._planners.problem import Problem, Solution
from lowtide._planners.pruning.pruner import Pruner
from lowtide._planners.run import Run

OFF, ON, PERMANENT = 0, 1, 2
_POPULATION = 1000
_GENERATIONS = 20
_MUTATION = 0.01


def eaga(problem: Problem, run: Run) -> Solution:
    """Breed sets of routers and parts. Fitness is the share of watts saved, or zero if unsafe."""
    pruner = Pruner(problem)
    breeding = Breeding(generations=_GENERATIONS, mutation=_MUTATION, mutate=_flip)
    population = _first_generation(_permanent(pruner), _POPULATION, run.rng)
    best, saved = evolve(population, lambda: _fitness(Pruner(problem)), breeding, run)
    if saved:
        pruner.try_keep(_awake(pruner, best))
    return pruner.solution(run)


def _permanent(pruner: Pruner) -> Bools:
    """One flag for each router, then each part: what must stay, and such a router's only link."""
    problem, network = pruner.problem, pruner.problem.network
    routers = ~problem.router_may_sleep
    leaf = routers & (np.bincount(network.tail, minlength=len(routers)) == 1)
    directions = ~problem.may_sleep | leaf[network.tail] | leaf[network.head]
    return np.concatenate([routers, directions[:: pruner.width]])


def _first_generation(permanent: Bools, size: int, rng: np.random.Generator) -> Ints:
    """Each member draws its own share of genes to turn off, since at a half few are connected."""
    off = rng.random((size, len(permanent))) < 0.5 * rng.random((size, 1)) ** 2
    return np.where(permanent, PERMANENT, np.where(off, OFF, ON))


def _flip(genes: Ints) -> Ints:
    return np.where(genes == PERMANENT, genes, ON - genes)


def _awake(pruner: Pruner, genes: Ints) -> Bools:
    network, on = pruner.problem.network, genes != OFF
    return on[len(network.routers) :].repeat(pruner.width) & on[network.tail] & on[network.head]


def _fitness(pruner: Pruner) -> Fitness:
    draw = Draw(pruner.problem)
    before = draw.watts(pruner.judge.routing)
    known: dict[bytes, float] = {}  # a router that is off hides the genes of its links

    def fitness(genes: Ints) -> float:
        awake = _awake(pruner, genes)
        if (key := awake.tobytes()) not in known:
            after = draw.watts(pruner.judge.routing) if pruner.allows(awake) else before
            known[key] = 1 - after / before if after < before else 0.0
            pruner.judge.undo()
        return known[key]

    return fitness
