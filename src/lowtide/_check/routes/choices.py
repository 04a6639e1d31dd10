"""Loads where routers use only some of their equal-cost next hops, and any may be chosen."""

from collections import defaultdict

import numpy as np

from lowtide._check.routes.areas import Hops
from lowtide._model.arrays import Floats
from lowtide._model.network import Network
from lowtide._model.traffic import Traffic

_Table = dict[int, list[tuple[int, int, int]]]


def bounded_loads(network: Network, traffic: Traffic, hops: Hops, other: Hops) -> Floats:
    """The highest load that any choice puts on each direction.

    A demand whose next hops are not those in `other` counts with the lowest instead. So a plan
    with those next hops, and loads up to these, is no worse whatever is chosen.
    """
    loads = np.zeros((len(network.tail), len(traffic)))
    for row, target in enumerate(np.unique(traffic.destinations)):
        table, compared = _table(hops, row), _table(other, row)
        most, least = np.zeros((2, len(network.routers), len(network.tail) + 1))
        same = np.ones(len(network.routers), dtype=bool)
        for router in sorted(table, key=hops.rank[row].__getitem__):
            receivers, over, onward = map(list, zip(*table[router], strict=True))
            used = min(len(over), network.domain.max_paths[router])
            same[router] = table[router] == compared[router] and same[receivers].all()
            for shares, chosen in ((most, slice(-used, None)), (least, slice(used))):
                by_hop = shares[receivers]
                by_hop[range(len(over)), over] += 1
                by_hop[range(len(over)), onward] += 1  # -1 is the spare column
                shares[router] = np.sort(by_hop, axis=0)[chosen].mean(axis=0)
        demands = traffic.destinations == target
        shares = np.where(same[:, None], most, least)[traffic.sources[demands], :-1]
        loads += shares.T @ traffic.rates[:, demands].T
    return loads


def _table(hops: Hops, row: int) -> _Table:
    table: _Table = defaultdict(list)
    for hop in range(*np.searchsorted(hops.row, [row, row + 1])):
        table[hops.sender[hop]].append((hops.receiver[hop], hops.over[hop], hops.onward[hop]))
    return table
