"""A binary min-heap of routers, each packed with its distance into one integer."""

from lowtide._kernels.jit import inlined
from lowtide._model.arrays import Ints

ROUTER_BITS = 16
ROUTER_MASK = (1 << ROUTER_BITS) - 1
FAR = 1 << 44  # the distance of what cannot be reached, and the metric of what sleeps


@inlined
def push(heap: Ints, size: int, distance: int, router: int) -> int:
    """Add a router, and return the new size."""
    item = (distance << ROUTER_BITS) | router
    place = size
    while place > 0:
        parent = (place - 1) >> 1
        if heap[parent] <= item:
            break
        heap[place] = heap[parent]
        place = parent
    heap[place] = item
    return size + 1


@inlined
def pop(heap: Ints, size: int) -> tuple[int, int, int]:
    """Remove the nearest router, and return its distance, the router and the new size."""
    nearest = heap[0]
    size -= 1
    item = heap[size]
    place, child = 0, 1
    while child < size:
        child += heap[child + 1] < heap[child]  # at worst this picks `item`, just past the end
        if heap[child] >= item:
            break
        heap[place] = heap[child]
        place, child = child, 2 * child + 1
    heap[place] = item
    return nearest >> ROUTER_BITS, nearest & ROUTER_MASK, size
