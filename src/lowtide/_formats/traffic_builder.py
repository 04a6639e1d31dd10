"""Demands as readers find them, gathered into one series."""

from array import array
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import PurePath

import numpy as np

from lowtide._formats import limits, units
from lowtide._formats.names import RouterNames
from lowtide._formats.source import Source
from lowtide._model import text
from lowtide._model.arrays import Floats, Ints
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.traffic import Traffic, require_size, time_label

_CHUNK = 2**20


@dataclass
class Matrix:
    """One matrix as a file gives it. Those with the same `joins` add up to one."""

    index: int
    label: str
    time: datetime | None
    file: str
    joins: object = None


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
        matrices, row_of = self._in_order()
        listed = np.zeros(size * size, dtype=bool)
        for _, pair, _ in self._chunks():
            listed[pair] = True
        pairs = np.flatnonzero(listed)
        require_size(len(matrices), len(pairs))
        rates = np.zeros((len(matrices), len(pairs)))
        given = np.zeros(rates.size, dtype=bool)
        for matrix, pair, rate in self._chunks():
            cells = row_of[matrix] * len(pairs) + np.searchsorted(pairs, pair)
            np.add.at(rates.reshape(-1), cells, rate)
            given[cells] = True
        if repeats := len(self._rate) - np.count_nonzero(given):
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
            rates.compress(used & ~local, axis=1),
            labels=tuple(matrix.label for matrix in matrices),
            times=times if len(times) == len(matrices) else None,
            local_routers=frozenset(names[router] for router in sources[used & local]),
            estimated=self.estimated,
            notes=(*self.routers.notes, *self.notes),
            warnings=tuple(self.warnings),
        )

    def _chunks(self) -> Iterator[tuple[Ints, Ints, Floats]]:
        for start in range(0, len(self._rate), _CHUNK):
            part = slice(start, start + _CHUNK)
            matrices, pairs, rates = self._matrix[part], self._pair[part], self._rate[part]
            yield np.array(matrices), np.array(pairs), np.array(rates)

    def _in_order(self) -> tuple[list[Matrix], Ints]:
        """The distinct matrices, by time if all have one, and the place of each one read."""
        first: dict[object, Matrix] = {}
        heads = [first.setdefault(matrix.joins or matrix.index, matrix) for matrix in self.matrices]
        if any(head.file != matrix.file for head, matrix in zip(heads, self.matrices, strict=True)):
            self.note("Several tables have rows for the same time, and these add up.")
        matrices = list(first.values())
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
        raise InputError("some times have a zone and others none", "Write them all alike.")
