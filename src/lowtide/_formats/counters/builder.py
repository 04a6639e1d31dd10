"""Series of link counters as readers find them, gathered onto one clock."""

import math
from array import array
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo
from functools import reduce
from typing import NamedTuple

import numpy as np

from lowtide._formats.counters import octets
from lowtide._formats.counters.octets import IMPOSSIBLE, OctetRates
from lowtide._formats.decode import zones
from lowtide._formats.tables.timestamps import Timestamp
from lowtide._formats.traffic import polls
from lowtide._formats.traffic.builder import require_alike
from lowtide._model import text
from lowtide._model.arrays import Floats, Ints
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.traffic import LinkLoads, require_size

BARE, RATE, SHARE = "bare", "rate", "share"
OCTETS, OCTETS_32, OCTETS_64 = "octets", "octets32", "octets64"
COUNTS = {OCTETS: None, OCTETS_32: 32, OCTETS_64: 64}  # with their bits

_REPEATED = (
    "Some directions have several loads at one time, and the highest is taken. If they are parts "
    "of one load, tell them apart in a column called class."
)
_NARROW = (
    "32-bit counts can wrap unseen between polls on links this fast, and then read too low. "
    "Use ifHCInOctets and ifHCOutOctets."
)
_HOUR_MISSING = (
    "The counts skip exactly an hour. If clocks went forward, a rate is too low: give --timezone."
)
_AMOUNTS = (
    "Octets are read as running counts, yet are few enough to be those of each interval. If they "
    "are, the loads are far too low: give rates instead."
)
_UNITS = {"Mbit/s": 1e6, "kbit/s": 1e3, "bit/s": 1.0}


class CounterId(NamedTuple):
    """`slots` are the directions that share a counter's load.

    Past the directions come a slot for what enters at each router, then for what leaves. `kind`
    says whether values are bit/s, bare numbers, shares of capacity or a running count of octets.
    `router` is the one that was polled, if that is known. Counters with one `whole` add up.
    """

    name: object
    slots: tuple[int, ...]
    kind: str
    router: int | None = None
    whole: object = None


@dataclass
class Series:
    """One counter's readings, each at one of the `timestamps` of `Counters`."""

    slots: tuple[int, ...]
    kind: str
    timestamps: "array[int]" = field(default_factory=lambda: array("q"))
    values: "array[float]" = field(default_factory=lambda: array("d"))


@dataclass
class Counters:
    """Collects readings from any number of files. `unit` is that of bare numbers, if given."""

    network: Network
    unit: float | None = None
    zone: tzinfo | None = None
    series: dict[CounterId, Series] = field(default_factory=dict)
    timestamps: list[Timestamp] = field(default_factory=list)
    notes: dict[str, None] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)

    def note(self, *notes: str) -> None:
        self.notes |= dict.fromkeys(notes)

    def add(self, counter: CounterId, timestamp: int, value: float) -> None:
        if (series := self.series.get(counter)) is None:
            series = self.series[counter] = Series(counter.slots, counter.kind)
        series.timestamps.append(timestamp)
        series.values.append(value)

    def capacity(self, counter: CounterId | Series) -> float:
        """That of which a percentage is one."""
        capacity, slots = self.network.capacity, list(counter.slots)
        if slots[0] >= len(capacity) or not capacity[slots].all():
            raise InputError("a percentage needs a link of known capacity", "Give a rate.")
        return float(capacity[slots].sum())

    def finish(self) -> LinkLoads:
        if not self.series:
            raise InputError("no load of any link is given", "See docs/how-to/link-loads.md.")
        network = self.network
        directions, routers = len(network.tail), len(network.routers)
        self._place_in_zone()
        self._read_shares()
        seconds, midnight = self._clock()
        self._differentiate(seconds, timed=midnight is not None)
        self.series = {counter: series for counter, series in self.series.items() if series.values}
        if not self.series:
            raise InputError("no load of any link is given", "Counts of octets need two readings.")
        interval, starts = self._intervals(seconds, timed=midnight is not None)
        require_size(len(starts), directions)
        loads = np.full((len(starts), directions + 2 * routers), np.nan)
        bare, wholes = self._bare_unit(), np.full_like(loads, np.nan)
        parts: defaultdict[tuple[tuple[int, ...], object], list[Series]] = defaultdict(list)
        for counter, series in self.series.items():
            parts[series.slots, counter.whole or counter].append(series)
        for (slots, _), listed in parts.items():
            values = np.sum([self._peaks(x, bare, interval, len(starts)) for x in listed], axis=0)
            if len(listed) > 1:
                self.note("Loads of several queues, classes or interfaces on one link are added.")
            into = wholes if len(slots) > 1 else loads
            for slot, share in zip(slots, self._shares(slots), strict=True):
                np.fmax(into[:, slot], values * share, out=into[:, slot])
        # A bundle may be counted both whole and by member. The higher total stands.
        apart = network.bundling.total(np.nan_to_num(loads[:, :directions]))
        whole = network.bundling.total(np.nan_to_num(wholes[:, :directions]))
        unread = network.bundling.total(np.isnan(loads[:, :directions])) > 0
        better = ((whole > apart) | unread & (whole == apart)) & ~np.isnan(wholes[:, :directions])
        loads[:, :directions][better] = wholes[:, :directions][better]
        self._doubt_zeros(loads[:, :directions])
        kept = self._well_covered(loads[:, :directions])
        rates, entering, leaving = np.split(loads[kept], [directions, -routers], axis=1)
        times = tuple(self._local(midnight, s) for s in starts[kept]) if midnight else None
        return LinkLoads(
            rates,
            entering=None if np.isnan(entering).all() else entering,
            leaving=None if np.isnan(leaving).all() else leaving,
            times=times,
            notes=tuple(self.notes),
            warnings=(*self.warnings, *self._implausible(rates), *self._unmatched(rates)),
        )

    def _peaks(self, series: Series, bare: float, interval: Ints, intervals: int) -> Floats:
        """A counter's highest bit/s in each interval, or NaN."""
        values = np.array(series.values) * (bare if series.kind == BARE else 1)
        timestamps, first, inverse = np.unique(series.timestamps, True, True)
        if len(series.slots) > 1:  # a bundle may have a row for each member
            values = np.bincount(inverse, values)
        else:
            if (values != values[first][inverse]).any():
                self.warnings[_REPEATED] = None
            timestamps = timestamps[inverse]
        peaks = np.full(intervals, np.nan)
        np.fmax.at(peaks, interval[timestamps], values)
        return peaks

    def _shares(self, slots: tuple[int, ...]) -> Floats:
        """Adjacencies share a load evenly, and a bundle's members by capacity."""
        if len(slots) == 1:
            return np.ones(1)
        bundling, among = self.network.bundling, list(slots)
        shares: Floats = (bundling.weight / bundling.total(bundling.weight))[among]
        return shares / len(set(bundling.hop[among]))

    def _place_in_zone(self) -> None:
        """Where clocks went back, a second reading at one time is an hour after the first."""
        clocks, zone = self.timestamps, self.zone
        self.timestamps = [x._replace(time=x.time and zones.placed(x.time, zone)) for x in clocks]
        again = np.full(len(clocks), -1)
        for index, (label, time) in enumerate(clocks if self.zone else ()):
            if time and zones.may_occur_twice(time, self.zone):
                again[index] = len(self.timestamps)
                self.timestamps.append(Timestamp(label, zones.placed(time, self.zone, second=True)))
        for series in self.series.values() if (again >= 0).any() else ():
            timestamps = np.frombuffer(series.timestamps, np.int64)
            rows = np.flatnonzero(again[timestamps] >= 0)
            shown = np.array([clocks[x].time for x in timestamps[rows]], dtype="datetime64[s]")
            back = np.flatnonzero(np.diff(shown) < np.timedelta64(0))
            later = polls.second_readings(timestamps[rows])
            if len(back) == 1:  # the file is in order, whatever seconds its polls fell on
                later = np.arange(len(rows)) > back[0]
            timestamps[rows[later]] = again[timestamps[rows[later]]]

    def _differentiate(self, seconds: Floats, *, timed: bool) -> None:
        """Turn each running count of octets into bit/s since the reading before."""
        capacity = np.append(self.network.capacity, np.zeros(2 * len(self.network.routers)))
        by_router: defaultdict[object, list[tuple[Series, Ints, OctetRates]]] = defaultdict(list)
        local = any(x.time and not x.time.tzinfo for x in self.timestamps[:1])
        for counter, series in self.series.items():
            if series.kind not in COUNTS:
                continue
            if not timed:
                remedy = "Add a time column."
                raise InputError("counts of octets need the time of each reading", remedy)
            timestamps, counts = np.array(series.timestamps), np.array(series.values)
            polled = seconds[timestamps]
            times, first, same = np.unique(polled, return_index=True, return_inverse=True)
            if (counts != counts[first][same]).any():
                remedy = "Name each link or interface, or give --timezone if the clocks went back."
                raise InputError("a count of octets has two readings at one time", remedy)
            size = capacity[list(series.slots)].sum()
            if self.unit and series.kind != OCTETS_32 and octets.falls_often(counts[first]):
                series.kind = BARE  # a rate that has kept its counter's name
                self.note("Series that are named as counts but often fall are read as rates.")
                continue
            if series.kind == OCTETS_32 and octets.may_wrap_unseen(times, counts, size):
                self.warnings[_NARROW] = None
            if series.kind == OCTETS and octets.may_be_amounts(times, counts, size):
                self.warnings[_AMOUNTS] = None
            steps = np.diff(times)
            if local and (abs(steps - steps.min(initial=math.inf) - 3600) < 30).any():
                self.warnings[_HOUR_MISSING] = None
            found = octets.rates_of(times, counts[first], size, COUNTS[series.kind])
            router = counter if counter.router is None else counter.router
            by_router[router].append((series, timestamps[first][1:], found))
            self.note(*found.notes)
        for counters in by_router.values():
            restarts = _restarts([(seconds[at], found) for _, at, found in counters])
            for series, timestamps, found in counters:
                restarted = found.wrapped & np.isin(seconds[timestamps], restarts)
                sound = ~np.isnan(found.rates) & ~restarted
                series.timestamps = array("q", timestamps[sound].tobytes())
                series.values = array("d", found.rates[sound].tobytes())

    def _read_shares(self) -> None:
        """Bare numbers under a heading such as `utilization`: percent, fractions, or else rates."""
        shares = [series for series in self.series.values() if series.kind == SHARE]
        highest = max((max(series.values) for series in shares), default=math.inf)
        for series in shares:
            series.kind = BARE if self.unit or highest > 100 * IMPOSSIBLE else RATE
            if series.kind == RATE:
                factor = self.capacity(series) / (1 if highest <= 1 else 100)
                series.values = array("d", (np.array(series.values) * factor).tobytes())
                reading = "a fraction" if highest <= 1 else "percent"
                self.note(f"Utilisation is read as {reading} of capacity.")

    def _local(self, midnight: datetime, seconds: float) -> datetime:
        time = midnight + timedelta(seconds=seconds)
        if self.zone is None:
            return time
        local = time.astimezone(self.zone)
        return zones.placed(local.replace(tzinfo=None), self.zone, second=bool(local.fold))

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
        possible = [name for name, unit in _UNITS.items() if fill * unit <= IMPOSSIBLE]
        if len(possible) not in (1, len(_UNITS)):
            cause = "the link loads name no unit, and as Mbit/s they are far above capacity"
            raise InputError(cause, "Name their unit with --traffic-unit, such as kbit/s or bit/s.")
        if possible[0] == "bit/s" and 8 * fill <= 1:
            doubt = "Bare link loads also fit as bytes a second: --traffic-unit B/s says so."
            self.warnings[doubt] = None
        elif 0 < fill * _UNITS[possible[0]] < 1e-4:
            self.warnings["As Mbit/s, the link loads are next to nothing (--traffic-unit)."] = None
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
            note = "Zero both ways on a link that is usually busy is read as not measured"
            self.note(f"{note}: {gaps.mean():.1%} of the loads.")

    def _well_covered(self, rates: Floats) -> Ints:
        known = (~np.isnan(rates)).sum(axis=1)
        if not known.any():
            raise InputError("no load of any link is given", "Edge counters alone are not enough.")
        kept = np.flatnonzero(2 * known >= known.max())
        if sparse := int(np.count_nonzero(known)) - len(kept):
            self.note(f"Left out, as lacking most link loads: {text.count(sparse, 'interval')}.")
        return kept

    def _implausible(self, rates: Floats) -> tuple[str, ...]:
        capacity = self.network.capacity
        doubted = any("next to nothing" in warning for warning in self.warnings)
        if capacity.any() and not (doubted or (rates >= 1e-3 * capacity).any()):
            return ("No load reaches 0.1% of its link's capacity. Check what the series count.",)
        over = np.flatnonzero((rates > 1.05 * capacity).any(axis=0) & (capacity > 0))
        names = list(dict.fromkeys(self.network.links[direction // 2].id for direction in over))
        warning = f"Measured loads exceed capacity on {text.some(names)}. Check both, and the unit."
        return (warning,) if names else ()

    def _unmatched(self, rates: Floats) -> tuple[str, ...]:
        """Names each port whose traffic no counter has, at either end of its link."""
        network = self.network
        blind = np.flatnonzero(network.bundling.total((~np.isnan(rates)).sum(axis=0)) == 0)
        ends = ((network.router_names[network.tail[d]], network.directions[d]) for d in blind)
        ports = [f"{router} {end.interface}" for router, end in ends if end.interface]
        return (f"No counter matches these ports: {text.some(ports, 20)}.",) if ports else ()


def _restarts(counters: list[tuple[Floats, OctetRates]]) -> Floats:
    """The times at which all of a router's counts fell, where wraps would be bursts on most."""
    if len(counters) < 2:
        return np.zeros(0)
    falls, bursts = [], []
    for times, found in counters:
        steady = found.rates[~np.isnan(found.rates)]
        usual = np.median(steady if len(steady) else 0)
        falls.append(times[found.fell])
        bursts.append(times[found.fell & ~(found.rates <= 2 * usual)])
    times, count = np.unique(np.concatenate(bursts), return_counts=True)
    return np.intersect1d(reduce(np.intersect1d, falls), times[2 * count > len(counters)])
