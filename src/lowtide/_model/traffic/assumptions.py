"""The one list of assumptions and warnings that travels with every result."""

import numpy as np

from lowtide._model import text
from lowtide._model.arrays import Bools
from lowtide._model.network import Network
from lowtide._model.traffic.counters import Demand, demands_in_words
from lowtide._model.traffic.traffic import Traffic, demand_ends

_TAKEN_FOR_GRANTED = (
    "Taken for granted: BGP exits stay as they are, no tunnel or segment-routing policy steers "
    "traffic, and the IGP reconverges after a failure, with no local repair."
)


def input_assumptions(network: Network, traffic: Traffic | None = None) -> tuple[str, ...]:
    """What the readers assumed, and what they warned of."""
    of_traffic = (*traffic.notes, *traffic.warnings, *traffic.caveats) if traffic else ()
    return tuple(dict.fromkeys([*network.notes, *network.warnings, *of_traffic]))


def routing_assumptions(network: Network, traffic: Traffic, routed: Bools) -> tuple[str, ...]:
    """All that a result about routed traffic rests on. `routed` demands have a route today."""
    lines, names = list(input_assumptions(network, traffic)), network.router_names
    if len(lost := np.flatnonzero(traffic.rates.any(axis=0) & ~routed)):
        ends, rates = demand_ends(traffic), traffic.rates.max(axis=0)
        demands = [Demand(names[ends[d][0]], names[ends[d][1]], rates[d]) for d in lost]
        count = text.count(len(lost), "demand")
        lines.append(f"Left out, as having no path today: {count} ({demands_in_words(demands)}).")
    return (*lines, _TAKEN_FOR_GRANTED)
