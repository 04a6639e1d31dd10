"""The table of admission methods."""

from lowtide._model.plan import Method

_PAPER = (
    'Ruiz-Rivera et al., "On the performance of online and offline green path establishment '
    'techniques", EURASIP JWCN 2015'
)

METHODS = {
    name: Method(name, description, citation, ("mpls",))
    for name, description, citation in (
        ("green", "Lowtide's own: weighs waking a link against using up scarce capacity", None),
        ("offline-mo", "The path that overlaps most with all other requests' paths", _PAPER),
        ("offline-r", "The same overlap, for each link that must wake", _PAPER),
        ("online-mo", "The path with the most links already awake", _PAPER),
        ("online-r", "The most links already awake, for each that must wake", _PAPER),
        ("online-minh", "The path of fewest hops", _PAPER),
        ("online-random", "A path at random", _PAPER),
        ("fewest-new", "The path that wakes the fewest links", _PAPER),
        ("exact", "The most requests, then the least awake, as an integer program", _PAPER),
    )
}

OFFLINE = ("offline-mo", "offline-r", "exact")
"""Those that need all requests in advance."""
