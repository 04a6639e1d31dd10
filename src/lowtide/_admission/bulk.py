"""Serving millions of requests, where only the totals are wanted."""

import numpy as np

from lowtide._admission.green import cheapest_path
from lowtide._admission.random_requests import RequestArrays
from lowtide._admission.reservations import Choices, LspRequest, Reservations, reserve
from lowtide._admission.ruiz2015.heuristics import best_candidate
from lowtide._kernels.jit import kernel
from lowtide._model.arrays import Floats

GREEN = -1  # beside the positions of the published rules


@kernel
def admit_all(
    reserved: Reservations, choices: Choices, rule: int, drawn: RequestArrays, uniform: Floats
) -> int:
    """Serve requests that never end, and count those accepted. `choices` has every pair."""
    accepted = 0
    for index in range(len(uniform)):
        source, target, rate = drawn.sources[index], drawn.targets[index], drawn.rates[index]
        lsp = LspRequest(
            source, target, source * len(reserved.path) + target, rate, np.inf, uniform[index]
        )
        if rule == GREEN:
            hops = cheapest_path(reserved, lsp)
        else:
            hops = best_candidate(reserved, choices, rule, lsp)
        reserve(reserved, hops, rate, 1)
        accepted += hops > 0
    return accepted
