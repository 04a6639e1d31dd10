"""The IGP's routing domain: its areas or levels, and the part that each router plays."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from lowtide._model import text
from lowtide._model.arrays import Bools, Ints
from lowtide._model.errors import EquipmentError, InputError
from lowtide._model.network.bundles import Bundling
from lowtide._model.network.equipment import MAX_METRIC, IgpProcess, Link, Router, ospf_area

BACKBONE = 0
ANY_NUMBER = 2**31  # the `max_paths` of a router that has no limit
MAX_UNSURE_BORDERS = 8  # in one scenario, where every combination of vendors is tried


class Domain:
    """Which links each shortest-path computation runs over.

    `links[area, link]` has a row for each OSPF area, or for IS-IS level 2 and then level 1. The
    first is the BACKBONE. `home[area, router]` says where a router's own address is. Where areas
    make no difference, there is one row. Arrays by router also cover the broadcast segments.
    """

    def __init__(
        self,
        routers: Sequence[Router],
        links: Sequence[Link],
        tail: Ints,
        bundling: Bundling,
        igp: IgpProcess | None,
    ) -> None:
        self._links, self._ends = links, tail.reshape(-1, 2)
        self.is_segment: Bools = np.array([router.segment for router in routers])
        self.transit: Bools = np.array([router.transit for router in routers])
        self.managed: Bools = np.array([router.managed for router in routers]) & ~self.is_segment
        self.advertises: Bools = np.array([router.advertises_level1 for router in routers])
        self.max_paths: Ints = np.array(
            [min(r.max_paths or ANY_NUMBER, ANY_NUMBER) for r in routers]
        )
        self.is_port: Bools = np.asarray(self.is_segment[self._ends].any(axis=1))
        ours = self.managed[self._ends].all(axis=1)
        self.kept: Bools = np.array([link.keep for link in links]) | ~ours
        self.has_levels = any(link.level for link in links)
        self._level1_metric = np.array(
            [end.level1_metric or 0 for link in links for end in (link.forward, link.backward)]
        )
        self.has_narrow_metrics = not all(router.wide_metrics for router in routers)
        self.protocol = self._protocol(igp)
        """`ospf` or `isis`, or None if nothing in the network tells."""
        self.unusable_metric = MAX_METRIC + (self.protocol != "isis")
        """IS-IS routes nothing over a direction with its highest metric (RFC 5305)."""
        highest = max(max(x.forward.metric, x.backward.metric) for x in links)
        highest = max(highest, self._level1_metric.max())
        self._require_sound(bundling)
        self.links, self.home = self._levels(routers) if self.has_levels else self._areas(routers)
        self.isis_area, self.is_border = self._isis_areas(routers)
        """A label for each router's IS-IS area, and which routers may set the attached bit."""
        adjacencies = np.bincount(tail[bundling.is_hop], minlength=len(routers))
        on_segment = np.isin(np.arange(len(routers)), self._ends[self.is_port])
        limited = (
            self.max_paths < np.where(on_segment, ANY_NUMBER, adjacencies)
        ) & ~self.is_segment
        self.has_choices = bool(limited.any())
        """Whether some router may have more equal-cost next hops than it uses."""
        traits = {
            "IS-IS levels" if self.has_levels else "OSPF areas": len(self.links) > 1,
            "broadcast segments": self.is_segment.any(),
            "routers that carry no transit": not self.transit.all(),
            "a limit on equal-cost paths": self.has_choices,
            f"a direction of metric {MAX_METRIC}": highest >= self.unusable_metric,
        }
        self.traits = [name for name, present in traits.items() if present]
        """All that makes routing more than one computation of shortest paths."""

    @property
    def is_flat(self) -> bool:
        return not self.traits

    def metric_in(self, area: int, metric: Ints, today: Ints) -> Ints:
        """A new metric holds in both levels."""
        own = (self._level1_metric > 0) & (metric == today) & (self.has_levels and area != BACKBONE)
        return np.where(own, self._level1_metric, metric)

    def _protocol(self, igp: IgpProcess | None) -> str | None:
        has_areas = any(link.area for link in self._links)
        shown = "isis" if self.has_levels or self.has_narrow_metrics else None
        shown = shown or ("ospf" if has_areas else None)
        if igp and shown not in (None, igp.protocol):
            cause = f"the IGP is given as {igp.protocol}, but the links are those of {shown}"
            raise InputError(cause, "Correct one of the two.")
        return igp.protocol if igp else shown

    def _isis_areas(self, routers: Sequence[Router]) -> tuple[Ints, Bools]:
        """Routers that level 1 joins share an area. Where none is named, it is one of its own.

        A network of one area has no border: its level 1 has an exit only if the bit is always set.
        """
        size = len(routers)
        if not (self.has_levels and len(self.links) > 1):
            return np.zeros(size, np.int64), np.zeros(size, bool)
        from scipy.sparse import coo_array, csgraph

        first = {router.area: at for at, router in enumerate(routers) if router.area}
        same = [(at, first[router.area]) for at, router in enumerate(routers) if router.area]
        ends = np.array([*self._ends[self.links[1]], *same]).T
        graph = coo_array((np.ones(ends.shape[1]), tuple(ends)), (size, size))
        labels = csgraph.connected_components(graph, directed=False)[1]
        several = np.ptp(labels[~self.is_segment]) > 0
        return labels, self._attached(self.links, size).all(axis=0) & ~self.is_segment & several

    def _areas(self, routers: Sequence[Router]) -> tuple[Bools, Bools]:
        areas = np.array([link.area or "0" for link in self._links])
        if (areas == areas[0]).all():
            return self._one_area(routers)
        homes = [None if router.area is None else ospf_area(router.area) for router in routers]
        names = ["0", *sorted({*areas.tolist(), *filter(None, homes)} - {"0"})]
        links = np.array([areas == name for name in names])
        given = np.array([[home == name for home in homes] for name in names])
        return links, np.where(given.any(axis=0), given, self._attached(links, len(routers)))

    def _levels(self, routers: Sequence[Router]) -> tuple[Bools, Bools]:
        links = np.array([[level in str(link.level) for link in self._links] for level in "21"])
        for index, ends in enumerate(self._ends.tolist()):
            if links[1, index] and len({routers[end].area for end in ends} - {None}) > 1:
                if not links[BACKBONE, index]:
                    cause = f"link {self._links[index].id!r} is in level 1, but joins two areas"
                    raise EquipmentError(cause, "Correct its level, or its routers' areas.", index)
                links[1, index] = False
        if not links[1].any() or (links[1].all() and not self._level1_metric.any()):
            return self._one_area(routers)
        return links, self._attached(links, len(routers)) & [[False], [True]]

    def _one_area(self, routers: Sequence[Router]) -> tuple[Bools, Bools]:
        return np.ones((1, len(self._links)), bool), np.ones((1, len(routers)), bool)

    def _attached(self, links: Bools, routers: int) -> Bools:
        return np.array([np.isin(np.arange(routers), self._ends[within]) for within in links])

    def _require_sound(self, bundling: Bundling) -> None:
        has_areas = any(link.area for link in self._links)
        for index, link in enumerate(self._links):
            first, fault = self._links[bundling.hop[2 * index] // 2], None
            if has_areas and self.has_levels:
                fault = (
                    "OSPF areas and IS-IS levels are mixed",
                    "Give an IS-IS area to each router.",
                )
            elif (has_areas and not link.area) or (self.has_levels and not link.level):
                what = "area" if has_areas else "level"
                fault = f"link {link.id!r} has no {what}, though others have", "Give each link one."
            elif (link.area, link.level) != (first.area, first.level):
                cause = f"the members {first.id!r} and {link.id!r} differ in their area or level"
                fault = cause, "A bundle has one."
            elif self.is_segment[self._ends[index]].all():
                fault = f"link {link.id!r} joins two segments", "Give them one name."
            if fault:
                raise EquipmentError(*fault, index)


def vendor_choices(unsure: Sequence[str]) -> list[tuple[str, ...]]:
    """Every set of these border routers that could be the ones to clear the attached bit."""
    if len(unsure) > MAX_UNSURE_BORDERS:
        raise InputError(
            f"it depends on the vendor whether {text.some(unsure)} set the attached bit",
            "Check the routers' areas, or plan one level at a time: --level.",
        )
    return [some for size in range(len(unsure)) for some in combinations(unsure, size + 1)]
