"""The shapes of a map: a point for each router, a curve for each link, a place for each name."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lowtide._model.arrays import Floats
from lowtide._model.network import Network
from lowtide._report.figures.layout import WIDTH, layout
from lowtide._report.wording import shortened

_MAX_NAMES = 80
_CLEARANCE, _SWERVES = 10.0, (0.0, 8.0, -8.0, 16.0, -16.0, 26.0, -26.0)
_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1))


class Label(NamedTuple):
    """A name, with its baseline's offset from the router. `side` is -1 left, 0 centred, 1 right.

    A `crowded` one has no room unless the map is enlarged.
    """

    text: str
    x: float
    y: float
    side: int
    crowded: bool


@dataclass(frozen=True, eq=False)
class Geometry:
    """`curves` are quadratic, indexed `[line, start or control or end, axis]`."""

    width: float
    height: float
    points: Floats
    radius: float
    curves: Floats
    thickness: Floats
    labels: list[Label]
    font_size: float
    note: str

    @property
    def middles(self) -> Floats:
        return np.average(self.curves, axis=1, weights=(1, 2, 1))


def lines_of(network: Network) -> list[list[int]]:
    """The links that each line of the map shows: a single link, or the members of a LAG."""
    firsts = np.flatnonzero(network.bundling.is_hop[::2]).tolist()
    return [network.bundling.members.get(first, [first]) for first in firsts]


def geometry_of(network: Network) -> Geometry:
    points, height, note = layout(network)
    fine = float(np.clip((40 / len(points)) ** 0.35, 0.45, 1))  # large networks get finer marks
    radius, font_size = 5.5 * fine, max(10.5, 13 * fine)
    curves = _curves(network, points, spacing=8 * fine)
    capacity = network.bundling.total(network.capacity)[network.bundling.is_hop]
    speeds, rank = np.unique(capacity.reshape(-1, 2).max(axis=1), return_inverse=True)
    labels = _labels(network, points, curves, height, radius, font_size)
    thickness = (1.7 + 3 * (rank + 0.5) / len(speeds)) * min(fine, (150 / len(rank)) ** 0.5)
    return Geometry(WIDTH, height, points, radius, curves, thickness, labels, font_size, note)


def _curves(network: Network, points: Floats, spacing: float) -> Floats:
    """Parallel links bow apart, `spacing` between their middles."""
    ends = np.sort(network.tail[network.bundling.is_hop].reshape(-1, 2), axis=1)
    bundles = defaultdict(list)
    for link, pair in enumerate(map(tuple, ends.tolist())):
        bundles[pair].append(link)
    bow = np.zeros(len(ends))
    for links in bundles.values():
        bow[links] = (np.arange(len(links)) - (len(links) - 1) / 2) * min(spacing, 80 / len(links))
    start, end = points[ends[:, 0]], points[ends[:, 1]]
    across = (end - start)[:, ::-1] * (1, -1)
    across /= np.maximum(np.hypot(*across.T), 1e-9)[:, None]
    if len(points) <= _MAX_NAMES:
        for links in bundles.values():
            others = np.delete(points, ends[links[0]], axis=0)
            bow[links] += _swerve(start[links[0]], end[links[0]], across[links[0]], others)
    return np.stack([start, (start + end) / 2 + 2 * bow[:, None] * across, end], axis=1)


def _swerve(start: Floats, end: Floats, across: Floats, others: Floats) -> float:
    """The least bow that keeps a link clear of routers at which it would seem to end."""
    along = (others - start) @ (end - start) / ((end - start) @ (end - start))
    beside = (along > 0) & (along < 1)
    aside, rise = (others[beside] - start) @ across, (4 * along * (1 - along))[beside]
    clear = (bow for bow in _SWERVES if (np.abs(aside - bow * rise) > _CLEARANCE).all())
    return next(clear, 0.0)


def _labels(
    network: Network, points: Floats, curves: Floats, height: float, radius: float, size: float
) -> list[Label]:
    """Routers with most links choose first: a free side, where the name covers least of links."""
    along = np.linspace(0, 1, 60)[:, None, None]
    start, control, end = curves.transpose(1, 0, 2)
    ink = (1 - along) ** 2 * start + 2 * along * (1 - along) * control + along**2 * end
    ink = ink.reshape(-1, 2).T.copy()
    taken = np.hstack([points - radius, points + radius])
    names = [shortened(name) for name in network.router_names]
    labels = [Label(name, radius + 3, 0.35 * size, 1, True) for name in names]
    order = np.argsort(-np.bincount(network.tail, minlength=len(points)), kind="stable")
    for router in order[: _MAX_NAMES if len(order) > 2 * _MAX_NAMES else None]:
        half = np.array([0.3 * size * len(names[router]), 0.55 * size])
        choices: list[tuple[int, int, int, Floats, list[float]]] = []
        for side in _SIDES:
            offset = np.array(side) / np.hypot(*side) * (radius + 3) + half * side
            low, high = points[router] + offset - half, points[router] + offset + half
            blocked = ((low < taken[:, 2:]) & (high > taken[:, :2])).all(axis=1).any()
            if not blocked and (low > 0).all() and (high < (WIDTH, height)).all():
                covered = ((ink > low[:, None]) & (ink < high[:, None])).all(axis=0).sum()
                choices.append((covered, len(choices), side[0], offset, [*low, *high]))
        if choices:
            _, _, across, (x, y), box = min(choices)
            anchor = x - across * half[0], y + 0.35 * size
            labels[router] = Label(names[router], *anchor, across, False)
            taken = np.vstack([taken, box])
    return labels
