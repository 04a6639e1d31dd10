"""Serving millions of requests, where only the totals are wanted."""

from __future__ import annotations

import numpy as np

from lowtide._model.arrays import Floats
from lowtide._planners.admission.book import Ask, Book, Choices, reserve
from lowtide._planners.admission.drawing import Drawn
from lowtide._planners.admission.green import cheapest_path
from lowtide._planners.admission.published import best_candidate
from lowtide._routing.compiled import kernel

GREEN = -1  # beside the positions of the published rules


@kernel
def serve_all(book: Book, choices: Choices, rule: int, drawn: Drawn, luck: Floats) -> int:
    """Serve requests that never end, and count those accepted. `choices` has every pair."""
    accepted = 0
    for index in range(len(luck)):
        source, target, rate = drawn.sources[index], drawn.targets[index], drawn.rates[index]
        ask = Ask(source, target, source * len(book.path) + target, rate, np.inf, luck[index])
        hops = (
            cheapest_path(book, ask) if rule == GREEN else best_candidate(book, choices, rule, ask)
        )
        reserve(book, hops, rate, 1)
        accepted += hops > 0
    return accepted
