"""A genetic search over chromosomes of whole numbers, with fitness cached and on all cores."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from lowtide._kernels.threads import cores
from lowtide._model.arrays import Floats, Ints
from lowtide._solve.run import Run

Fitness = Callable[[Ints], float]
"""Zero or more, and higher is better. It must depend on the chromosome alone."""


@dataclass(frozen=True, kw_only=True)
class GeneticParameters:
    """Roulette selection and two-point crossover, then `mutate`, which changes children in place.

    With `elitist`, the best of parents and children together go on; otherwise the children do.
    `patience` ends the search after that many generations without a gain.
    """

    generations: int
    mutate: Callable[[Ints], None]
    elitist: bool = False
    patience: int | None = None


class FitnessCache:
    """Scores each distinct chromosome once. Each thread gets a fitness function of its own.

    Threads gain only where the time goes into compiled code, as on all but small networks. So
    one generation is timed on one thread and one on all, and the faster way does the rest.
    """

    def __init__(self, make_fitness: Callable[[], Fitness], run: Run) -> None:
        self._make, self._run = make_fitness, run
        self._fitness: list[Fitness] = []
        self._known: dict[bytes, float] = {}
        self._pace: dict[int, float] = {}

    def __call__(self, population: Ints) -> Floats:
        keys = [chromosome.tobytes() for chromosome in population]
        new = {k: row for k, row in zip(keys, population, strict=True) if k not in self._known}
        if new:
            threads = min((1, cores()), key=lambda count: self._pace.get(count, 0.0))
            warm, started = bool(self._known), time.perf_counter()
            self._fitness += [self._make() for _ in range(threads - len(self._fitness))]
            self._score(list(new.items()), threads)
            if warm:
                self._pace.setdefault(threads, (time.perf_counter() - started) / len(new))
        return np.array([self._known.get(key, 0.0) for key in keys])

    def _score(self, chromosomes: list[tuple[bytes, Ints]], threads: int) -> None:
        def share(thread: int) -> None:
            for key, chromosome in self._run.until_stopped(chromosomes[thread::threads]):
                self._known[key] = self._fitness[thread](chromosome)

        with ThreadPoolExecutor(threads) as pool:  # not the kernels' pool, which these may wait on
            list(pool.map(share, range(threads)))


def evolve(
    population: Ints, make_fitness: Callable[[], Fitness], parameters: GeneticParameters, run: Run
) -> tuple[Ints, float]:
    """The fittest chromosome ever seen, and its fitness, from a first generation."""
    score, size = FitnessCache(make_fitness, run), len(population)
    fitness = score(population)
    best, highest, gained_in = population[fitness.argmax()], float(fitness.max()), 0
    for generation in range(1, parameters.generations + 1):
        if run.stop_reason or generation - gained_in > (parameters.patience or generation):
            break
        run.report("Breeding", generation / parameters.generations)
        children = _children(population, fitness, parameters, run.rng)
        scores = score(children)
        if scores.max() > highest:
            best, highest, gained_in = children[scores.argmax()], float(scores.max()), generation
        if parameters.elitist:
            children, scores = np.vstack([children, population]), np.append(scores, fitness)
        survivors = np.argsort(-scores, kind="stable")[:size]
        population, fitness = children[survivors], scores[survivors]
    return best, highest


def _children(
    population: Ints, fitness: Floats, parameters: GeneticParameters, rng: np.random.Generator
) -> Ints:
    size, genes = population.shape
    pairs = (size + 1) // 2
    chances = fitness / fitness.sum() if fitness.any() else None
    mothers, fathers = population[rng.choice(size, (2, pairs), p=chances)]
    start, end = np.sort(rng.integers(genes + 1, size=(2, pairs, 1)), axis=0)
    swapped = (start <= np.arange(genes)) & (np.arange(genes) < end)
    children = np.vstack([np.where(swapped, fathers, mothers), np.where(swapped, mothers, fathers)])
    parameters.mutate(children)
    return children[:size]
