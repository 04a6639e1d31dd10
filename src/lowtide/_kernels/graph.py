"""A network's adjacency lists, as the arrays that kernels walk."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from lowtide._model.arrays import Ints
from lowtide._model.network import Network

Indices = NDArray[np.uint32]  # unsigned, which spares Numba the test for negative indices


class Graph(NamedTuple):
    """Router `r` sends over the directions `out[first[r]:first[r + 1]]`, to each `neighbour`.

    Direction `d` leaves `tail[d]`. Its reverse is `d ^ 1`, so it enters `tail[d ^ 1]`.
    """

    first: Indices
    out: Indices
    neighbour: Indices
    tail: Indices
    ecmp: bool  # whether an IGP uses all equal-cost next hops, or only the first

    @classmethod
    def of(cls, network: Network, *, ecmp: bool = True) -> Self:
        """The whole network, with each router's directions in the order of the links."""
        return cls.of_directions(network.tail, len(network.routers), ecmp)

    @classmethod
    def of_directions(cls, tail: Ints, routers: int, ecmp: bool) -> Self:
        out = np.argsort(tail, kind="stable")
        first = np.searchsorted(tail[out], np.arange(routers + 1))
        columns = np.array([out, tail[out ^ 1], tail], dtype=np.uint32)
        return cls(first.astype(np.uint32), columns[0], columns[1], columns[2], ecmp)
