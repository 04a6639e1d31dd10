"""The six heuristics of Ruiz-Rivera et al., and the rule that their abstract describes.

Each scores a request's k shortest paths, and takes the best that has room. A tie goes to the
fewest hops and then to the first, which is the order in which the paths stand.
"""

from lowtide._admission.reservations import Choices, LspRequest, Reservations, fits, is_short
from lowtide._kernels.jit import inlined, kernel

_OFFLINE = ("offline-mo", "offline-r")
RULES = (*_OFFLINE, "online-mo", "online-r", "fewest-new", "online-minh", "online-random")
_OFFLINE_MO, _OFFLINE_R, _ONLINE_MO, _ONLINE_R, _FEWEST_NEW, _, _RANDOM = range(len(RULES))


@kernel
def score(reserved: Reservations, choices: Choices, rule: int, pair: int, path: int) -> float:
    own = range(choices.start[choices.first[pair]], choices.start[choices.first[pair + 1]])
    overlap = used = new = 0
    for step in range(choices.start[path], choices.start[path + 1]):
        direction = choices.directions[step]
        used += reserved.holds[direction] > 0
        new += reserved.holds[direction] == 0
        if rule <= _OFFLINE_R:
            overlap += choices.wanted[direction]
            for other in own:
                overlap -= choices.directions[other] == direction
    if rule == _OFFLINE_MO:
        return overlap
    if rule == _OFFLINE_R:
        return overlap / max(new, 1)
    if rule == _ONLINE_MO:
        return used
    if rule == _ONLINE_R:
        return used / max(new, 1)
    return -new if rule == _FEWEST_NEW else -(used + new)


@inlined
def _serves(reserved: Reservations, choices: Choices, lsp: LspRequest, path: int) -> bool:
    start, stop = choices.start[path], choices.start[path + 1]
    for step in range(start, stop):
        if not fits(reserved, choices.directions[step], lsp.rate):
            return False
    return is_short(reserved, lsp, choices.directions, start, stop)


@kernel
def best_candidate(reserved: Reservations, choices: Choices, rule: int, lsp: LspRequest) -> int:
    """Leave the chosen path in `reserved.path`, and return its hops: zero if none has room."""
    paths = range(choices.first[lsp.pair], choices.first[lsp.pair + 1])
    serving = 0
    if rule == _RANDOM:
        for path in paths:
            serving += _serves(reserved, choices, lsp, path)
    best, highest, to_skip = -1, 0.0, int(lsp.uniform * serving)
    for path in paths:
        if _serves(reserved, choices, lsp, path):
            points = 1.0 * (to_skip == 0)
            if rule != _RANDOM:
                points = score(reserved, choices, rule, lsp.pair, path)
            if best < 0 or points > highest:
                best, highest = path, points
            to_skip -= 1
    hops = 0 if best < 0 else choices.start[best + 1] - choices.start[best]
    for step in range(hops):
        reserved.path[step] = choices.directions[choices.start[best] + step]
    return hops
