"""The N-1 failures of a network: each link, SRLG and router."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lowtide._model.arrays import Ints
from lowtide._model.network import Network


@dataclass(frozen=True, eq=False)
class Failures:
    """Failure `f` takes down `directions[first[f]:first[f + 1]]`.

    Links come first, in order, then SRLGs, then any routers.
    """

    names: tuple[str, ...]
    first: Ints
    directions: Ints

    @classmethod
    def of(cls, network: Network, *, routers: bool = False) -> Self:
        links = {f"link {link.id}": [index] for index, link in enumerate(network.links)}
        links |= {f"group {name}": list(members) for name, members in network.srlgs.items()}
        if routers:
            for index, name in enumerate(network.router_names):
                links[f"router {name}"] = (np.flatnonzero(network.tail == index) // 2).tolist()
        directions = [2 * link + d for group in links.values() for link in group for d in (0, 1)]
        first = np.cumsum([0, *(2 * len(group) for group in links.values())], dtype=np.int64)
        return cls(tuple(links), first, np.array(directions, dtype=np.int64))

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, failure: int) -> Ints:
        return self.directions[self.first[failure] : self.first[failure + 1]]
