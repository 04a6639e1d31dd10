"""Demands as readers find them, gathered into one series."""

import math
from array import array
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from itertools import pairwise
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray

from lowtide._formats.decode import limits, units, zones
from lowtide._formats.decode.source import Source
from lowtide._formats.traffic import polls
from lowtide._formats.traffic.names import RouterNames
from lowtide._model import text
from lowtide._model.arrays import Floats, Ints
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.traffic import Traffic, in_utc, require_size, time_label

_CHUNK = 2**16
_USUAL_BIN = 300  # seconds


@dataclass
class Matrix:
    """One matrix as a file gives it. Those with the same `joins` add up to one."""

    index: int
    label: str
    time: datetime | None
    file: str
    joins: object = None
    counts_bytes: bool = False  # in a bin of time, and not bit/s
    filled_for: float = 0.0  # seconds from the start of that bin to its last update
    second: bool = False  # in an hour that occurs twice


class TrafficBuilder:
    """Collects matrices from any number of files. `unit` is that of bare numbers, if given."""

    def __init__(
        self, network: Network, unit: float | None = None, rename: Mapping[str, str] | None = None
    ) -> None:
        self.network, self.unit = network, unit
        self.routers = RouterNames(network, rename)
        self.matrices: list[Matrix] = []
        self.notes: dict[str, None] = {}
        self.warnings: dict[str, None] = {}
        self.estimated = False
        self.zone: tzinfo | None = None
        self.bin_length: float | None = None
        # One entry a row. A pair is `source * routers + destination`.
        self._matrix, self._pair, self._rate = array("i"), array("i"), array("d")

    def note(self, *notes: str) -> None:
        self.notes |= dict.fromkeys(notes)

    def bare_unit(self, declared: float | None, usual: float, where: str) -> float:
        """Bit/s in a bare number: as the user says, else as the file does, else as is usual."""
        if self.unit is not None or declared is None:
            self.note(units.bare_note(self.unit, usual, where))
        if self.unit is not None and declared not in (None, self.unit):
            self.warnings[f"--traffic-unit overrides the unit that {where} declare."] = None
        return self.unit or declared or usual

    def new_matrix(self, source: Source, time: datetime | None = None) -> Matrix:
        """A matrix that stands alone, timed by the file's name unless it has a time."""
        with source.errors_at():
            require_size(len(self.matrices) + 1, 1)
        name = PurePath(source.name).name
        time = time or units.time_in_name(source.sheet or "") or units.time_in_name(name)
        self.matrices.append(Matrix(len(self.matrices), name, time, source.name))
        return self.matrices[-1]

    def add(self, matrix: Matrix, source: str, destination: str, rate: float) -> None:
        size = len(self.network.routers)
        self._pair.append(self.routers[source] * size + self.routers[destination])
        self._matrix.append(matrix.index)
        self._rate.append(rate)

    def add_many(self, matrices: Ints, sources: Ints, destinations: Ints, rates: Floats) -> None:
        """Rows as arrays: of each matrix its `index`, and of each router its position."""
        if len(self._rate) + len(rates) > limits.ROWS:
            raise InputError(f"there are over {limits.ROWS:,} rows", "Split the series.")
        pairs = sources * len(self.network.routers) + destinations
        self._matrix.frombytes(matrices.astype(np.intc).tobytes())
        self._pair.frombytes(pairs.astype(np.intc).tobytes())
        self._rate.frombytes(rates.tobytes())

    def finish(self) -> Traffic:
        size, names = len(self.network.routers), self.network.router_names
        if self.unit and units.bare_note(self.unit, self.unit, "") not in self.notes:
            self.note("--traffic-unit is not used, since the traffic names its own units.")
        listed = np.zeros(size * size, dtype=bool)
        for _, pair, _ in self._chunks():
            listed[pair] = True
        pairs = np.flatnonzero(listed)
        self._split_repeated_hour()
        self._join_rounds(len(pairs))
        matrices, row_of = self._in_order()
        require_size(len(matrices), len(pairs))
        rates = np.zeros((len(matrices), len(pairs)))
        given = np.zeros(rates.size, dtype=bool)
        column_of, start_of = np.cumsum(listed, dtype=np.intc) - 1, row_of * len(pairs)
        for matrix, pair, rate in self._chunks():
            cells = start_of.take(matrix) + column_of.take(pair)
            np.add.at(rates.reshape(-1), cells, rate)
            given[cells] = True
        if (binned := np.array([matrix.counts_bytes for matrix in matrices])).any():
            rates[binned] *= 8 / self._bin_seconds()
        elif repeats := len(self._rate) - np.count_nonzero(given):
            self.note(f"Rows that repeat a pair in one matrix add up: {repeats:,} of them.")
        self._matrix, self._pair, self._rate = array("i"), array("i"), array("d")

        sources, destinations = np.divmod(pairs, size)
        used, local = rates.any(axis=0), sources == destinations
        if (used & local).any():
            share = rates[:, local].sum() / rates.sum()
            count = text.count(int((used & local).sum()), "self demand")
            self.note(f"Set aside, as crossing no link: {count}, {share:.1%} of the volume.")
        times = tuple(matrix.time for matrix in matrices if matrix.time)
        return Traffic(
            names,
            sources[used & ~local],
            destinations[used & ~local],
            rates if (used & ~local).all() else rates.compress(used & ~local, axis=1),
            labels=tuple(matrix.label for matrix in matrices),
            times=times if len(times) == len(matrices) else None,
            local_routers=frozenset(names[router] for router in sources[used & local]),
            estimated=self.estimated,
            notes=(*self.routers.notes, *self.notes),
            warnings=(*self.warnings, *self._implausible(sources, rates.max(axis=0) * ~local)),
        )

    def _split_repeated_hour(self) -> None:
        """When clocks go back, each time in the repeated hour belongs to two matrices."""
        twice = [x for x in self.matrices if x.time and zones.may_occur_twice(x.time, self.zone)]
        if not twice:
            return
        owner, pair = np.frombuffer(self._matrix, np.intc), np.frombuffer(self._pair, np.intc)
        for matrix in twice:
            rows = np.flatnonzero(owner == matrix.index)
            later = polls.second_readings(pair[rows].astype(np.int64))
            if matrix.joins and 4 * later.sum() > len(rows) and self._usually_once(owner, pair):
                again = replace(matrix, index=len(self.matrices), second=True)
                again.joins = matrix.joins, "again"
                self.matrices.append(again)
                owner[rows[later]] = again.index
                self.note("Where clocks went back, each time is two matrices (--timezone).")

    def _usually_once(self, owner: NDArray[np.intc], pair: NDArray[np.intc]) -> bool:
        """Whether, outside that hour, a matrix lists each pair once."""
        timed = ((x, x.time) for x in self.matrices if x.time)
        usual = (x for x, time in timed if not zones.may_occur_twice(time, self.zone))
        pairs = pair[owner == other.index] if (other := next(usual, None)) else pair[:0]
        return 4 * len(np.unique(pairs)) >= 3 * len(pairs)

    def _join_rounds(self, pairs: int) -> None:
        """Make one matrix of rows that a poller stamped a little apart."""
        timed = [x for x in self.matrices if x.time and not (x.counts_bytes or x.second)]
        unnamed = [x for x in timed if x.joins and not x.label]
        mostly_full = 3 * len(self._rate) > 2 * pairs * len(timed)
        if len(unnamed) < max(2, len(self.matrices)) or mostly_full:
            return
        seconds = np.array([in_utc(x.time).timestamp() for x in timed if x.time])
        heads = polls.rounds(seconds, np.array(self._matrix), np.array(self._pair))
        for matrix, head in zip(self.matrices, heads.tolist(), strict=True):
            if matrix.time != self.matrices[head].time:
                matrix.time, matrix.joins = self.matrices[head].time, self.matrices[head].joins
                self.note("Rows stamped a little apart that share no pair are one matrix.")

    def _bin_seconds(self) -> float:
        """As the user says, or else the step between bins, where they plainly leave no gaps."""
        bins = [x for x in self.matrices if x.counts_bytes]
        starts = sorted({round(in_utc(x.time).timestamp()) for x in bins if x.time})
        steps = [later - start for start, later in pairwise(starts)]
        step, seconds = min(steps, default=0), self.bin_length or math.gcd(*steps)
        filled = 0.8 * step <= max(x.filled_for for x in bins) <= 1.2 * step
        cause = None
        if seconds <= 0:
            cause = "counts of bytes need the length of their bin"
        elif step and seconds > 1.1 * step:
            cause = f"bins of {seconds:g} s would overlap, since some start {step:,} s apart"
        elif not self.bin_length and (seconds < step or (step > _USUAL_BIN and not filled)):
            cause = f"the bins start {step:,} s or more apart, but each may be shorter than that"
        if cause:
            remedy = "Give pmacct's print_history as --bin-length, such as 5min."
            raise InputError(cause, remedy, file=bins[0].file)
        self.note(f"Bytes are counted in bins of {seconds:g} s (--bin-length).")
        return seconds

    def _implausible(self, sources: Ints, peak: Floats) -> list[str]:
        """Traffic whose assumed unit makes it next to nothing, or far more than the links hold."""
        capacity, assumed = self.network.capacity, units.bare_note(None, units.MBPS, "tables")
        if not (peak.any() and capacity.all() and assumed in self.notes):
            return []
        room = np.bincount(self.network.tail, capacity, len(self.network.routers))[sources]
        tiny, huge = peak.sum() < 1e-3 * capacity.min(), (peak > 10 * room)[room > 0].any()
        if not (tiny or huge):
            return []
        how = "next to nothing" if tiny else "over ten times what a router can send"
        return [f"As Mbit/s, the traffic is {how}. Check its unit (--traffic-unit)."]

    def _chunks(self) -> Iterator[tuple[Ints, Ints, Floats]]:
        for start in range(0, len(self._rate), _CHUNK):
            part = slice(start, start + _CHUNK)
            matrices, pairs, rates = self._matrix[part], self._pair[part], self._rate[part]
            yield np.asarray(matrices), np.asarray(pairs), np.asarray(rates)

    def _in_order(self) -> tuple[list[Matrix], Ints]:
        """The distinct matrices, by time if all have one, and the place of each one read."""
        first: dict[object, Matrix] = {}
        heads = [first.setdefault(matrix.joins or matrix.index, matrix) for matrix in self.matrices]
        if any(head.file != matrix.file for head, matrix in zip(heads, self.matrices, strict=True)):
            self.note("Several tables have rows for the same time, and these add up.")
        matrices = list(first.values())
        for matrix in matrices:
            matrix.time = matrix.time and zones.placed(matrix.time, self.zone, second=matrix.second)
        times = {matrix.index: matrix.time for matrix in matrices if matrix.time}
        for matrix in matrices:
            if matrix.time and not (matrix.joins and matrix.label):
                matrix.label = time_label(matrix.time)
        if len(times) == len(matrices):
            require_alike(list(times.values()))
            matrices.sort(key=lambda matrix: times[matrix.index])
        elif times:
            self.note("Only some matrices have a time, so the series has none.")
        place = {matrix.index: row for row, matrix in enumerate(matrices)}
        return matrices, np.array([place[head.index] for head in heads], dtype=np.int64)


def require_alike(times: list[datetime]) -> None:
    if len({time.tzinfo is None for time in times}) > 1:
        remedy = "Write them alike, or give --timezone."
        raise InputError("some times have a zone and others none", remedy)
