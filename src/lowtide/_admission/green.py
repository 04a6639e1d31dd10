"""The method `green`: the cheapest path, where a hop, scarce room and waking all have a cost."""

from lowtide._admission.reservations import LspRequest, Reservations, fits, is_short
from lowtide._kernels.dijkstra import dijkstra, trace
from lowtide._kernels.heap import FAR
from lowtide._kernels.jit import inlined, kernel

# Costs on a direction, where the hop itself costs 1.
WAKING = 5.0
TAKING_ALL = 50.0  # times the share that the request takes, so that large ones go straight
FILLING = 4.0  # times the fourth power of how full it then is

_TICKS = 4096  # to a unit of cost, or to a millisecond, since the heap holds whole numbers
_BY_PRICE, _BY_DELAY, _BY_HOPS = range(3)


@inlined
def _length(reserved: Reservations, direction: int, rate: float, measure: int) -> float:
    if measure == _BY_PRICE:
        per_limit = 1 / max(reserved.limit[direction], 1e-9)
        taken, full = rate * per_limit, (reserved.load[direction] + rate) * per_limit
        asleep = reserved.holds[direction] == 0
        return 1 + TAKING_ALL * taken + FILLING * full**4 + WAKING * asleep
    return 1e3 * reserved.delay[direction] if measure == _BY_DELAY else 1.0


@inlined
def _ticks(costs: tuple[Reservations, float, int, int], direction: int, bound: int) -> int:
    reserved, rate, measure, least = costs
    if bound <= least or not fits(reserved, direction, rate):
        return bound
    return 1 + int(_TICKS * _length(reserved, direction, rate, measure))


@kernel
def cheapest_path(reserved: Reservations, lsp: LspRequest) -> int:
    """Leave the path in `reserved.path`, and return its hops: zero if none has room.

    Where the cheapest is too long for the policy, it tries the quickest and then the fewest hops.
    """
    graph, distance, onward = reserved.graph, reserved.distance, reserved.onward
    heap, settled = reserved.heap, reserved.settled
    for measure in range(3):
        least = 0 if measure == _BY_DELAY else _TICKS  # of any one hop
        costs, stop = (reserved, lsp.rate, measure, least), (lsp.source, least + 1)
        distance[:] = FAR
        onward[:] = -1
        dijkstra(graph, _ticks, costs, lsp.target, distance, heap, settled, onward, stop)
        hops = trace(graph, onward, lsp.source, reserved.path)
        if is_short(reserved, lsp, reserved.path, 0, hops):
            return hops
    return 0
