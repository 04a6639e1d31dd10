"""Line cards: which ports each holds, and when it sleeps."""

from collections.abc import Container, Sequence

import numpy as np

from lowtide._model.arrays import Bools, Ints, frozen
from lowtide._model.errors import EquipmentError, suggest
from lowtide._model.network.equipment import Card, Link


class CardLayout:
    """Where a network's ports are. Cards go by their position in the network.

    `holder[d]` is the card of the port that sends on direction `d`, or -1. `lineage[c]` is a card
    and all that it sits on, and `links[c]` the links on it or its children. A card `may_sleep`
    unless it or one of those children is kept, or its router is among the `unmanaged`.
    """

    def __init__(
        self, cards: Sequence[Card], links: Sequence[Link], unmanaged: Container[str]
    ) -> None:
        self._cards = cards
        self.index: dict[tuple[str, str], int] = {}
        for position, card in enumerate(cards):
            if self.index.setdefault((card.router, card.name), position) != position:
                raise EquipmentError(
                    f"{card_name(card)} appears twice", "Remove one.", card=position
                )
        self.lineage = [self._lineage(position) for position in range(len(cards))]
        holder, held = np.full(2 * len(links), -1), [list[int]() for _ in cards]
        for position, link in enumerate(links):
            for back, (router, end) in enumerate(((link.a, link.forward), (link.b, link.backward))):
                if end.card is not None:
                    owner = f"link {link.id!r} is on"
                    holder[2 * position + back] = self._find(router, end.card, owner, link=position)
                    for above in self.lineage[holder[2 * position + back]]:
                        held[above].append(position)
        self.holder: Ints = frozen(holder)
        self.links = [np.array(positions, dtype=np.int64) for positions in held]
        self.may_sleep: Bools = np.ones(len(cards), dtype=bool)
        for card, lineage in zip(cards, self.lineage, strict=True):
            self.may_sleep[lineage] &= not (card.keep or card.router in unmanaged)
        self._card = np.repeat(np.arange(len(cards)), [len(positions) for positions in held])
        self._link = np.array([link for positions in held for link in positions], dtype=np.int64)

    def asleep(self, awake: Bools) -> Bools:
        """The cards that sleep while these directions are awake."""
        live = awake[2 * self._link] | awake[2 * self._link + 1]
        return self.may_sleep & (np.bincount(self._card, live, len(self._cards)) == 0)

    def _find(self, router: str, name: str, owner: str, **place: int) -> int:
        if (router, name) not in self.index:
            near = suggest(name, (other for at, other in self.index if at == router))
            cause = f"{owner} the unknown card {name!r} of router {router!r}"
            raise EquipmentError(cause, f"{near}List it among the cards.", **place)
        return self.index[router, name]

    def _lineage(self, position: int) -> list[int]:
        found = [position]
        while (card := self._cards[found[-1]]).parent is not None:
            found.append(self._find(card.router, card.parent, "the parent is", card=found[-1]))
            if found[-1] in found[:-1]:
                circle = " -> ".join(self._cards[c].name for c in found[found.index(found[-1]) :])
                cause = f"the parents of router {card.router!r}'s cards form a circle: {circle}"
                raise EquipmentError(
                    cause, "Leave the outermost card's parent empty.", card=found[-1]
                )
        return found


def card_name(card: Card) -> str:
    return f"card {card.name} of {card.router}"
