"""Plain reasons why no explicit paths can carry the traffic, whatever is awake."""

from collections.abc import Iterator

import numpy as np

from lowtide._evaluate.limits import SLACK
from lowtide._evaluate.problem import Problem
from lowtide._model import text
from lowtide._model.routing import PathKind


def infeasibilities(problem: Problem) -> Iterator[str]:
    """Each is a proof that no safe plan exists. There may be none even so."""
    if not isinstance(problem.routing, PathKind):
        return
    network, traffic, policy = problem.network, problem.traffic, problem.policy
    names, limit = network.router_names, policy.max_util * problem.capacity
    rates = traffic.rates * problem.carried
    allowed = f"at {policy.max_util:.0%} of capacity"

    for router, name in enumerate(names):
        sent, received = traffic.sources == router, traffic.destinations == router
        cases = [("sends", sent, network.tail), ("receives", received, network.head)]
        if policy.shared_capacity:
            cases = [("sends and receives", sent | received, network.tail)]
        for verb, demands, end in cases:
            totals, room = rates[:, demands].sum(axis=1), limit[end == router]
            if totals.max() > room.sum() * SLACK**2:
                yield (
                    f"router {name} {verb} {text.rate(totals.max())} in "
                    f"{traffic.labels[totals.argmax()]}, but its {text.count(len(room), 'link')} "
                    f"can carry only {text.rate(room.sum())} {allowed}"
                )

    widest, limit = np.zeros((2, len(names))), network.bundling.total(limit)
    np.maximum.at(widest[0], network.tail, limit)
    np.maximum.at(widest[1], network.head, limit)
    most = np.minimum(widest[0, traffic.sources], widest[1, traffic.destinations])
    for demand in np.flatnonzero(rates.max(axis=0) > most * SLACK**2):
        yield (
            f"the demand {names[traffic.sources[demand]]} -> {names[traffic.destinations[demand]]} "
            f"of {text.rate(rates[:, demand].max())} must take one path, and none can carry more "
            f"than {text.rate(most[demand])} {allowed}"
        )
