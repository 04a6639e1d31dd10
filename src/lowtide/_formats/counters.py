"""Series of link counters as readers find them, gathered onto one clock."""

from array import array
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from lowtide._formats.tables.timestamps import Timestamp
from lowtide._formats.traffic_builder import require_alike
from lowtide._model import text
from lowtide._model.arrays import Floats, Ints
from lowtide._model.errors import InputError
from lowtide._model.link_loads import LinkLoads
from lowtide._model.network import Network
from lowtide._model.traffic import require_size

BARE, RATE, OCTETS = "bare", "rate", "octets"

_IMPOSSIBLE = 3  # times capacity: stated capacities are sometimes too low, but not by this much
_UNITS = {"Mbit/s": 1e6, "kbit/s": 1e3, "bit/s": 1.0}


@dataclass
class Series:
    """One counter's readings. `slots` are the directions that share its load.

    Past the directions come a slot for what enters at each router, then for what leaves.
    `kind` says whether values are bit/s, bare numbers or a running count of octets.
    """

    slots: tuple[int, ...]
    kind: str
    timestamps: "array[int]" = field(default_factory=lambda: array("q"))
    values: "array[float]" = field(default_factory=lambda: array("d"))


@dataclass
class Counters:
    """Collects readings from any number of files. `unit` is that of bare numbers, if given."""

    network: Network
    unit: float | None = None
    series: dict[object, Series] = field(default_factory=dict)
    timestamps: list[Timestamp] = field(default_factory=list)
    notes: dict[str, None] = field(default_factory=dict)

    def note(self, *notes: str) -> None:
        self.notes |= dict.fromkeys(notes)

    def add(
        self, counter: object, slots: tuple[int, ...], kind: str, timestamp: int, value: float
    ) -> None:
        if (series := self.series.get((counter, slots, kind))) is None:
            series = self.series[counter, slots, kind] = Series(slots, kind)
        series.timestamps.append(timestamp)
        series.values.append(value)

    def finish(self) -> LinkLoads:
        if not self.series:
            raise InputError("no load of any link is given", "See docs/how-to/link-loads.md.")
        network, directions = self.network, len(self.network.tail)
        seconds, midnight = self._clock()
        for series in self.series.values():
            if series.kind == OCTETS:
                _differentiate(series, seconds, timed=midnight is not None)
        interval, starts = self._intervals(seconds, timed=midnight is not None)
        require_size(len(starts), directions)
        loads = np.full((len(starts), directions + 2 * len(network.routers)), np.nan)
        bare, wholes = self._bare_unit(), np.full_like(loads, np.nan)
        for series in self.series.values():
            values = np.array(series.values) * (bare if series.kind == BARE else 1)
            timestamps, inverse = np.unique(series.timestamps, return_inverse=True)
            if len(series.slots) > 1:  # a bundle may have a row for each member
                values = np.bincount(inverse, values)
            else:
                timestamps = timestamps[inverse]
            into = wholes if len(series.slots) > 1 else loads
            for slot, share in zip(series.slots, self._shares(series.slots), strict=True):
                np.fmax.at(into[:, slot], interval[timestamps], values * share)
        # A bundle may be counted both whole and by member. The higher total stands.
        apart, whole = (
            network.bundling.total(np.nan_to_num(x[:, :directions])) for x in (loads, wholes)
        )
        unread = network.bundling.total(np.isnan(loads[:, :directions])) > 0
        better = ((whole > apart) | unread & (whole == apart)) & ~np.isnan(wholes[:, :directions])
        loads[:, :directions][better] = wholes[:, :directions][better]
        self._doubt_zeros(loads[:, :directions])
        kept = self._well_covered(loads[:, :directions])
        rates, entering, leaving = np.split(
            loads[kept], [directions, -len(network.routers)], axis=1
        )
        return LinkLoads(
            rates,
            entering=None if np.isnan(entering).all() else entering,
            leaving=None if np.isnan(leaving).all() else leaving,
            times=tuple(midnight + timedelta(seconds=s) for s in starts[kept])
            if midnight
            else None,
            notes=tuple(self.notes),
            warnings=self._overfull(rates),
        )

    def _shares(self, slots: tuple[int, ...]) -> Floats:
        """Adjacencies share a load evenly, and a bundle's members by capacity."""
        if len(slots) == 1:
            return np.ones(1)
        bundling, among = self.network.bundling, list(slots)
        shares: Floats = (bundling.weight / bundling.total(bundling.weight))[among]
        return shares / len(set(bundling.hop[among]))

    def _clock(self) -> tuple[Floats, datetime | None]:
        """Each moment in seconds after a midnight, and that midnight. Without times, its number."""
        times = [timestamp.time for timestamp in self.timestamps if timestamp.time]
        if not times:
            numbers: dict[Timestamp, int] = {}
            counted = [numbers.setdefault(timestamp, len(numbers)) for timestamp in self.timestamps]
            return np.array(counted, float), None
        if len(times) < len(self.timestamps):
            raise InputError("some link loads have a time and others none", "Give all a time.")
        require_alike(times)
        origin = min(times).replace(hour=0, minute=0, second=0, microsecond=0)
        return np.array([(time - origin).total_seconds() for time in times]), origin

    def _intervals(self, seconds: Floats, *, timed: bool) -> tuple[Ints, Floats]:
        """Pollers reach each router a little later, so times are rounded to the polling step."""
        polls = [np.unique(seconds[np.array(series.timestamps)]) for series in self.series.values()]
        steps = np.concatenate([np.diff(times) for times in polls])
        distinct = np.unique(seconds)
        if timed and len(distinct) > 1.5 * max(map(len, polls)):
            step = float(np.median(steps)) if len(steps) else 300.0
            step = round(step / 60) * 60 if step > 50 else step
            # The longest pause within a round of polls is where one interval gives way to the next.
            phases = np.sort(distinct % step)
            first = phases[(np.argmax(np.diff(phases, append=phases[0] + step)) + 1) % len(phases)]
            seconds = np.floor((seconds - first) / step + 1e-9) * step + first
            self.note(f"Counters polled at different times are put on a grid of {step:g} s.")
        starts, interval = np.unique(seconds, return_inverse=True)
        return interval, starts

    def _bare_unit(self) -> float:
        """As the user says, or else Mbit/s, unless the loads would then be impossible."""
        bare = [series for series in self.series.values() if series.kind == BARE]
        if not bare:
            return 1.0
        if self.unit:
            self.note(f"Bare link loads count {text.rate(self.unit)}, as asked.")
            return self.unit
        capacity = np.append(self.network.capacity, np.zeros(2 * len(self.network.routers)))
        room = [(series, capacity[list(series.slots)].sum()) for series in bare]
        fills = [np.median(series.values) / size for series, size in room if size]
        fill = np.quantile(fills, 0.75) if fills else 0
        possible = [name for name, unit in _UNITS.items() if fill * unit <= _IMPOSSIBLE]
        if len(possible) not in (1, len(_UNITS)):
            raise InputError(
                "the link loads name no unit, and as Mbit/s they are far above capacity",
                "Name their unit with --traffic-unit, such as kbit/s or bit/s.",
            )
        why = ", the only unit in which they fit the links" if len(possible) == 1 else ""
        self.note(f"Link loads name no unit, and are read as {possible[0]}{why} (--traffic-unit).")
        return _UNITS[possible[0]]

    def _doubt_zeros(self, rates: Floats) -> None:
        """Exports fill gaps with zeros. Believing them would understate the traffic."""
        total = self.network.bundling.total(np.nan_to_num(rates))  # a member may well be idle
        both = total[:, ::2] + total[:, 1::2]
        gaps = np.repeat((both == 0) & (np.median(both, axis=0) > 0), 2, axis=1) & (rates == 0)
        if gaps.any():
            rates[gaps] = np.nan
            self.note(
                f"Zero both ways on a link that is usually busy is read as not measured: "
                f"{gaps.mean():.1%} of the loads."
            )

    def _well_covered(self, rates: Floats) -> Ints:
        known = (~np.isnan(rates)).sum(axis=1)
        if not known.any():
            raise InputError(
                "no load of any link is given", "Counts of octets need two readings or more."
            )
        kept = np.flatnonzero(2 * known >= known.max())
        if thin := int(np.count_nonzero(known)) - len(kept):
            self.note(f"Left out, as lacking most link loads: {text.count(thin, 'interval')}.")
        return kept

    def _overfull(self, rates: Floats) -> tuple[str, ...]:
        capacity = self.network.capacity
        over = np.flatnonzero((rates > 1.05 * capacity).any(axis=0) & (capacity > 0))
        names = list(dict.fromkeys(self.network.links[direction // 2].id for direction in over))
        warning = f"Measured loads exceed capacity on {text.some(names)}. Check both, and the unit."
        return (warning,) if names else ()


def _differentiate(series: Series, seconds: Floats, *, timed: bool) -> None:
    """A running count of octets as bit/s since the reading before, less any wrap or reset."""
    if not timed:
        raise InputError("counts of octets need the time of each reading", "Add a time column.")
    timestamps = np.array(series.timestamps)
    order = np.argsort(seconds[timestamps], kind="stable")
    elapsed, counted = np.diff(seconds[timestamps][order]), np.diff(np.array(series.values)[order])
    if (counted[elapsed == 0] != 0).any():
        remedy = "Name each link or interface, so that parallel links are told apart."
        raise InputError("a count of octets has two readings at one time", remedy)
    sound = (counted >= 0) & (elapsed > 0)
    if (counted < 0).sum() > max(1, 0.2 * len(counted)):
        raise InputError(
            "a count of octets often falls, so it wraps too fast or is no running count",
            "Use 64-bit counters, or give rates under a header such as out_bps.",
        )
    series.timestamps = array("q", timestamps[order][1:][sound].tolist())
    series.values = array("d", (8 * counted[sound] / elapsed[sound]).tolist())
