"""The N-1 failures of a network: each link, SRLG, bundle, card and router."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.cards import card_name
from lowtide._model.network import Network


@dataclass(frozen=True, eq=False)
class Failures:
    """Failure `f` takes down `directions[first[f]:first[f + 1]]`.

    Links come first, in order, then SRLGs, bundles and cards, then segments and any routers.
    """

    names: tuple[str, ...]
    first: Ints
    directions: Ints

    @classmethod
    def of(cls, network: Network, *, routers: bool = False) -> Self:
        groups = [(f"link {link.id}", [index]) for index, link in enumerate(network.links)]
        groups += [(f"group {name}", list(links)) for name, links in network.srlgs.items()]
        for first, links in network.bundling.members.items():
            if len(links) > 1:
                groups.append((f"bundle {network.bundling.describe(first)}", links))
        for card, held in zip(network.cards, network.card_layout.links, strict=True):
            if len(held):
                groups.append((card_name(card), held.tolist()))
        for index, router in enumerate(network.routers):
            if router.segment or routers:
                name = f"{'segment' if router.segment else 'router'} {router.name}"
                groups.append((name, (np.flatnonzero(network.tail == index) // 2).tolist()))
        directions = [[2 * link + back for link in links for back in (0, 1)] for _, links in groups]
        return cls.of_sets(directions, [name for name, _ in groups])

    @classmethod
    def of_sets(cls, directions: Sequence[Sequence[int]], names: Sequence[str] = ()) -> Self:
        first = np.cumsum([0, *map(len, directions)], dtype=np.int64)
        listed = np.array([one for each in directions for one in each], dtype=np.int64)
        return cls(tuple(names), first, listed)

    def __len__(self) -> int:
        return len(self.first) - 1

    def __getitem__(self, failure: int) -> Ints:
        return self.directions[self.first[failure] : self.first[failure + 1]]

    def traffic_hit(self, loads: Floats) -> Floats:
        """The sum of the loads on what each takes down, indexed `[failure, matrix]`."""
        entries = np.ones(len(self.directions)), self.directions, self.first
        return np.asarray(csr_array(entries, (len(self), len(loads))) @ loads)

    def masks(self, cases: Ints, directions: int) -> Bools:
        """What each of these failures takes down, indexed `[case, direction]`."""
        failed = np.zeros((len(cases), directions), dtype=bool)
        for place, case in enumerate(cases.tolist()):
            failed[place, self[case]] = True
        return failed
