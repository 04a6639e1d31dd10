"""The k shortest loop-free paths between routers."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import yen

from lowtide._model.arrays import Ints
from lowtide._model.network import Network


class KShortestPaths:
    """Yen's method, with each pair's answer remembered. Parallel links make different paths."""

    def __init__(self, network: Network, length: Ints, k: int) -> None:
        self._k, self._routers = k, len(network.routers)
        middle = self._routers + np.arange(len(length))  # each direction is a node of its own
        starts = np.concatenate([network.tail, middle]).astype(np.int32)
        ends = np.concatenate([middle, network.head]).astype(np.int32)
        size = self._routers + len(length)
        used = np.tile(network.bundling.is_hop, 2)  # a bundle is one hop
        lengths = np.tile(length, 2).astype(float)[used]
        self._graph = csr_array((lengths, (starts[used], ends[used])), (size, size))
        self._known: dict[tuple[int, int], list[tuple[int, ...]]] = {}

    def between(self, source: int, target: int) -> list[tuple[int, ...]]:
        """The directions of each path, shortest first."""
        if (source, target) not in self._known:
            trees = yen(self._graph, source, target, self._k, return_predecessors=True)[1]
            self._known[source, target] = [self._trace(tree, source, target) for tree in trees]
        return self._known[source, target]

    def _trace(self, before: Ints, source: int, router: int) -> tuple[int, ...]:
        directions = []
        while router != source:
            directions.append(int(before[router]) - self._routers)
            router = before[before[router]]
        return tuple(reversed(directions))


def packed(choices: Sequence[Sequence[Sequence[int]]]) -> tuple[Ints, Ints, Ints]:
    """Lists of paths as the arrays `first`, `start` and `directions`, for kernels.

    List `i` has the paths `first[i]` up to `first[i + 1]`, and path `p` is
    `directions[start[p]:start[p + 1]]`.
    """
    paths = list(chain.from_iterable(choices))
    directions = np.fromiter(chain.from_iterable(paths), dtype=np.int64)
    return np.cumsum([0, *map(len, choices)]), np.cumsum([0, *map(len, paths)]), directions
