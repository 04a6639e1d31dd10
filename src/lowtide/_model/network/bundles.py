"""Link aggregation groups (LAGs): which links form each, and when it is up."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowtide._model.arrays import Bools, Floats, Ints, frozen
from lowtide._model.errors import EquipmentError
from lowtide._model.network.equipment import Link


@dataclass(frozen=True)
class Bundle:
    """A link aggregation group between `a` and `b`: one IGP adjacency over these `members`, by id.

    `name` is unique in its network. The bundle is down with fewer than `min_links` live members.
    """

    name: str
    a: str
    b: str
    members: tuple[str, ...]
    min_links: int = 1


def bundle_key(a: str, b: str, name: str, name_b: str | None) -> frozenset[tuple[str, str]]:
    """Equal for the members of one bundle, whichever end each lists first."""
    return frozenset({(a, name), (b, name_b or name)})


class Bundling:
    """A network's adjacencies. A link outside any bundle is one by itself.

    Routing sees a bundle as its first member, awake or not, so arrays keep one entry for each
    direction of each link. `hop[d]` is the direction of that first member which runs the way of
    `d`. `members` and `bundles` are by the position of the first member. A member's share of its
    bundle's load follows its `weight`: its capacity, or 1 where that of any member is unknown.
    """

    def __init__(self, links: Sequence[Link]) -> None:
        groups: dict[object, list[int]] = {}
        hop = np.arange(2 * len(links))
        for index, link in enumerate(links):
            if link.bundle:
                key = bundle_key(link.a, link.b, link.bundle, link.bundle_b)
                (members := groups.setdefault(key, [])).append(index)
                turned = link.a != links[members[0]].a
                hop[2 * index : 2 * index + 2] = (
                    2 * members[0] + turned,
                    2 * members[0] + 1 - turned,
                )
        self.hop: Ints = frozen(hop)
        self.is_hop: Bools = frozen(hop == np.arange(len(hop)))
        self.min_links: Ints = frozen(np.repeat([link.min_links for link in links], 2))
        self.members = {members[0]: members for members in groups.values()}
        self.bundles = _named(links, self.members)
        self._order = np.argsort(hop, kind="stable")
        _, self._starts, self._place = np.unique(hop[self._order], True, True)
        self._place = self._place[np.argsort(self._order)]
        directions = [direction for link in links for direction in (link.forward, link.backward)]
        capacity = np.array([direction.capacity for direction in directions], dtype=float)
        self.weight: Floats = frozen(np.where(self.total(capacity == 0) > 0, 1.0, capacity))
        self._require_agreement(links, np.array([direction.metric for direction in directions]))

    def __bool__(self) -> bool:
        """Whether there is any bundle."""
        return bool(self.members)

    def total(self, values: NDArray[Any]) -> NDArray[Any]:
        """For each direction, the sum over its bundle of values indexed `[..., direction]`."""
        return np.add.reduceat(values[..., self._order], self._starts, axis=-1)[..., self._place]

    def highest(self, values: NDArray[Any]) -> NDArray[Any]:
        """As `total`, for the maximum."""
        ordered = values[..., self._order]
        return np.maximum.reduceat(ordered, self._starts, axis=-1)[..., self._place]

    def is_up(self, live: Bools) -> Bools:
        """For each direction, whether its bundle has enough live members."""
        return self.total(live) >= self.min_links if self else live

    def hops(self, live: Bools) -> Bools:
        """The directions that routing sees as up."""
        return self.is_up(live) & self.is_hop

    def describe(self, link: int) -> str | None:
        """The name of a link's bundle, if it is in one."""
        bundle = self.bundles.get(int(self.hop[2 * link]) // 2)
        return bundle.name if bundle else None

    def _require_agreement(self, links: Sequence[Link], metric: Ints) -> None:
        for what, values in (("metric", metric), ("min_links", self.min_links)):
            for direction in np.flatnonzero(values != values[self.hop]).tolist():
                link, first = direction // 2, self.hop[direction]
                raise EquipmentError(
                    f"the members of bundle {self.describe(link)!r} disagree on the {what}: "
                    f"{links[link].id!r} has {values[direction]}, and {links[first // 2].id!r} "
                    f"{values[first]}",
                    "A bundle has one. Correct it, or take the link out of the bundle.",
                    link,
                )


def _named(links: Sequence[Link], members: dict[int, list[int]]) -> dict[int, Bundle]:
    """Each bundle goes by the name at its first end, with its routers where that is ambiguous."""
    names = [str(links[first].bundle) for first in members]
    repeated = {name for name, uses in Counter(names).items() if uses > 1}
    found, taken = {}, set()
    for (first, group), name in zip(members.items(), names, strict=True):
        link = links[first]
        name = f"{name} ({link.a}-{link.b})" if name in repeated else name
        name = f"{name} with {link.id}" if name in taken else name
        taken.add(name)
        found[first] = Bundle(
            name, link.a, link.b, tuple(links[i].id for i in group), link.min_links
        )
    return found
