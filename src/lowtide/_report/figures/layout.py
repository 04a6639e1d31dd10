"""Where routers stand on a map: by their coordinates, or else by their distance in hops."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from lowtide._model.arrays import Bools, Floats
from lowtide._model.network import Network

WIDTH = 1000.0
_MAX_HEIGHT, _MIN_HEIGHT = 720.0, 260.0
_MARGIN = np.array([70.0, 34.0])
_MIN_LOCATED = 0.7  # the share of routers that must have coordinates for these to be used
_PIVOTS = 50
_MAX_RELAXED = 1000  # routers; relaxing takes their number squared


class Layout(NamedTuple):
    """`points` are indexed `[router, axis]`, from the top left. `note` says how they were found."""

    points: Floats
    height: float
    note: str


def layout(network: Network) -> Layout:
    """The same network always gets the same layout, in which no two routers coincide."""
    given = np.array([(r.longitude, r.latitude) for r in network.routers], dtype=np.float64)
    known = np.abs(given).sum(axis=1) > 0  # None is NaN here, and files write 0, 0 for unknown
    size = len(given)
    if known.mean() >= _MIN_LOCATED and len(np.unique(given[known], axis=0)) > max(1, size / 10):
        points, far = _pulled_in(_filled(network, _projected(given, known), known))
        note = "Routers stand at their coordinates, moved apart where they would overlap."
        if far:
            note += " Those far from the rest are drawn nearer."
        if not known.all():
            note += " Those without coordinates stand among their neighbours."
    else:
        points = _by_hops(network)
        note = "The layout follows the links, not geography."
    points, height = _fitted(points)
    gap = min(44.0, 0.42 * np.sqrt(WIDTH * height / size))
    return Layout(_spread(points, gap, height), height, note)


def _projected(given: Floats, known: Bools) -> Floats:
    x, y = given.T
    if np.abs(y[known]).max() <= 90 and np.abs(x[known]).max() <= 360:  # degrees, not pixels
        around = np.sort(x[known] % 360)
        west = around[np.diff(around, prepend=around[-1] - 360).argmax()]  # past the widest gap
        x = (x % 360 - west) % 360 * max(0.2, np.cos(np.radians(y[known].mean())))
    return np.column_stack([x, -y])


def _filled(network: Network, points: Floats, known: Bools) -> Floats:
    """Routers without coordinates settle at the mean of their neighbours."""
    links = _adjacency(network)
    degree = links.sum(axis=1)
    points[~known] = points[known].mean(axis=0)
    free = ~known & (degree > 0)
    for _ in range(30):
        points[free] = (links @ points)[free] / degree[free, None]
    return points


def _pulled_in(points: Floats) -> tuple[Floats, bool]:
    """One router overseas must not squeeze all the others into a corner."""
    offsets = points - np.median(points, axis=0)
    distance = np.hypot(*offsets.T)
    fence = 1.6 * np.quantile(distance, 0.8)
    far = distance > fence
    if not fence or distance.max() < 1.3 * fence:
        return points, False
    offsets[far] *= (fence * (1 + 0.15 * np.log(distance[far] / fence)) / distance[far])[:, None]
    return offsets, True


def _adjacency(network: Network) -> csr_array:
    size = len(network.routers)
    return csr_array((np.ones(len(network.tail)), (network.tail, network.head)), (size, size))


def _by_hops(network: Network) -> Floats:
    """Distances on the map that follow those in hops.

    It starts as in Brandes and Pich, "Eigensolver Methods for Progressive Multidimensional Scaling
    of Large Data", and relaxes as in Gansner et al., "Graph Drawing by Stress Majorization".
    """
    size = len(network.routers)
    relax = size <= _MAX_RELAXED
    pivots = np.arange(size) if relax else np.linspace(0, size - 1, _PIVOTS).astype(int)
    hops = shortest_path(_adjacency(network), unweighted=True, indices=pivots).T
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    squares = hops[:, :: max(1, len(pivots) // _PIVOTS)] ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    points = np.linalg.svd(centred, full_matrices=False)[0][:, :2]
    points *= hops.max() / np.ptp(points)
    points += np.random.default_rng(0).normal(scale=0.01, size=points.shape)
    if relax:
        weight = 1 / np.where(hops > 0, hops, np.inf) ** 2
        solve = np.linalg.inv(np.diag(weight.sum(axis=1)) - weight + 1 / size)
        wanted = weight * hops
        for _ in range(150):
            pull = wanted / np.maximum(cdist(points, points), 1e-9)
            points = solve @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    points -= points.mean(axis=0)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T  # the long side lies flat
    room = np.array([WIDTH, _MAX_HEIGHT]) - 2 * _MARGIN
    fill = room / np.maximum(np.ptp(points, axis=0), 1e-9)
    return points * np.minimum(fill, 1.4 * fill.min())


def _fitted(points: Floats) -> tuple[Floats, float]:
    extent = np.maximum(np.ptp(points, axis=0), 1e-12)
    most = min(_MAX_HEIGHT, 300 + 20 * len(points))
    scale = ((np.array([WIDTH, most]) - 2 * _MARGIN) / extent).min()
    height = float(max(_MIN_HEIGHT, round(extent[1] * scale + 2 * _MARGIN[1])))
    centred = points - points.min(axis=0) - extent / 2
    return centred * scale + (WIDTH / 2, height / 2), height


def _spread(points: Floats, gap: float, height: float) -> Floats:
    points = points + np.random.default_rng(0).normal(scale=0.01, size=points.shape)
    for _ in range(100):
        one, other = KDTree(points).query_pairs(0.98 * gap, output_type="ndarray").T
        if not len(one):
            break
        apart = points[one] - points[other]
        distance = np.maximum(np.hypot(*apart.T), 1e-9)[:, None]
        push = 0.35 * apart / distance * (gap - distance)
        np.add.at(points, one, push)
        np.add.at(points, other, -push)
        points = points.clip(_MARGIN / 2, (WIDTH, height) - _MARGIN / 2)
    return points
