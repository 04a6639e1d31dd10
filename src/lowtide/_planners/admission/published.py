"""The six heuristics of Ruiz-Rivera et al., and the rule that their abstract describes.

Each scores a request's k shortest paths, and takes the best that has room. A tie goes to the
fewest hops and then to the first, which is the order in which the paths stand.
"""

from __future__ import annotations

from lowtide._planners.admission.book import Ask, Book, Choices, fits, is_short
from lowtide._routing.compiled import inlined, kernel

RULES = (
    "offline-mo",
    "offline-r",
    "online-mo",
    "online-r",
    "fewest-new",
    "online-minh",
    "online-random",
)
_OFFLINE_MO, _OFFLINE_R, _ONLINE_MO, _ONLINE_R, _FEWEST_NEW, _, _RANDOM = range(len(RULES))


@kernel
def score(book: Book, choices: Choices, rule: int, pair: int, path: int) -> float:
    own = range(choices.start[choices.first[pair]], choices.start[choices.first[pair + 1]])
    overlap = used = new = 0
    for step in range(choices.start[path], choices.start[path + 1]):
        way = choices.ways[step]
        used += book.holds[way] > 0
        new += book.holds[way] == 0
        if rule <= _OFFLINE_R:
            overlap += choices.wanted[way]
            for other in own:
                overlap -= choices.ways[other] == way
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
def _serves(book: Book, choices: Choices, ask: Ask, path: int) -> bool:
    start, stop = choices.start[path], choices.start[path + 1]
    for step in range(start, stop):
        if not fits(book, choices.ways[step], ask.rate):
            return False
    return is_short(book, ask, choices.ways, start, stop)


@kernel
def best_candidate(book: Book, choices: Choices, rule: int, ask: Ask) -> int:
    """Leave the chosen path in `book.path`, and return its hops: zero if none has room."""
    paths = range(choices.first[ask.pair], choices.first[ask.pair + 1])
    serving = 0
    if rule == _RANDOM:
        for path in paths:
            serving += _serves(book, choices, ask, path)
    best, highest, to_skip = -1, 0.0, int(ask.luck * serving)
    for path in paths:
        if _serves(book, choices, ask, path):
            points = 1.0 * (to_skip == 0)
            if rule != _RANDOM:
                points = score(book, choices, rule, ask.pair, path)
            if best < 0 or points > highest:
                best, highest = path, points
            to_skip -= 1
    hops = 0 if best < 0 else choices.start[best + 1] - choices.start[best]
    for step in range(hops):
        book.path[step] = choices.ways[choices.start[best] + step]
    return hops
