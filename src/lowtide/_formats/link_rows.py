"""What the rows of a link table show only when taken together."""

import unicodedata
from collections import Counter, defaultdict

from lowtide._formats.network_builder import LinkRecord, NetworkBuilder
from lowtide._model import text

_PARALLEL = "To list parallel links, give their ends in the same order."


def pair_mirror_images(builder: NetworkBuilder) -> None:
    """Rows that list a link from each end are one link. Taking them for two doubles capacity."""
    if builder.edges and all(d.interface for edge in builder.edges for d in edge.directions):
        _pair_by_interface(builder)
        return
    edges = [edge for edge in builder.edges if edge.a != edge.b]
    listed = Counter((edge.a, edge.b) for edge in edges)
    mirrored = [edge for edge in edges if listed[edge.b, edge.a]]
    lone = [edge for edge in edges if listed[edge.b, edge.a] < listed[edge.a, edge.b]]
    if mirrored and not lone:
        for edge in edges:
            edge.backward = None
        builder.notes.append(
            f"Every row has a reverse, so rows are read as directions and paired. {_PARALLEL}"
        )
    elif len(mirrored) > max(2, 0.75 * len(edges)):
        raise builder.source.error(
            f"most rows have a reverse, as directions do, but {lone[0].a} -> {lone[0].b} has none",
            f"Add it. {_PARALLEL}",
            lone[0].line,
        )
    elif mirrored:
        pairs = list(dict.fromkeys(" and ".join(sorted((e.a, e.b))) for e in mirrored))
        builder.warnings.append(
            f"Rows that run both ways are read as parallel links, between {text.some(pairs)}. "
            "If they are one link, remove one row."
        )


def _pair_by_interface(builder: NetworkBuilder) -> None:
    first: dict[tuple[object, ...], LinkRecord] = {}
    for edge in builder.edges:
        near, far = zip((edge.a, edge.b), (d.interface for d in edge.directions), strict=True)
        if (near, far) in first:
            cause = f"this link appears twice, first on line {first[near, far].line}"
            raise builder.source.error(cause, "Remove one row.", edge.line)
        first[near, far] = edge
        if near != far and (other := first.get((far, near))):
            with builder.source.errors_at(edge.line):
                other.join(edge)
            edge.backward = None
    if repeats := sum(edge.backward is None for edge in builder.edges):
        builder.edges = [edge for edge in builder.edges if edge.backward]
        builder.notes.append(f"Listed from both ends, and paired: {text.count(repeats, 'link')}.")


def warn_of_near_names(builder: NetworkBuilder) -> None:
    """A slip in typing a name makes a second router, or splits a shared-risk group."""
    groups = dict.fromkeys(group for edge in builder.edges for group in edge.srlgs)
    for kind, names in (("routers", builder.routers), ("shared-risk groups", groups)):
        spellings = defaultdict(list)
        for name in names:
            folded = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
            spellings[folded.rstrip(".")].append(repr(name))
        if alike := [" and ".join(spelt) for spelt in spellings.values() if len(spelt) > 1]:
            builder.warnings.append(
                "These names differ only in letter case, spacing or a full stop, and are read as "
                f"different {kind}: {text.some(alike)}."
            )
