"""Demands as readers find them, gathered into one series."""

from __future__ import annotations

from array import array
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import PurePath

import numpy as np

from lowtide._formats import units
from lowtide._formats.source import Source
from lowtide._model import text
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.traffic import Traffic, router_position, time_label


@dataclass
class Matrix:
    """Rows of one matrix. A pair is `source * routers + destination`, and repeats add up."""

    label: str
    time: datetime | None
    pairs: array[int] = field(default_factory=lambda: array("q"))
    rates: array[float] = field(default_factory=lambda: array("d"))


class Demands:
    """Collects matrices from any number of files. `unit` is that of bare numbers, if given."""

    def __init__(self, network: Network, unit: float | None = None) -> None:
        self.network, self.unit = network, unit
        self.matrices: list[Matrix] = []
        self.notes: dict[str, None] = {}
        self._by_time: dict[datetime, tuple[Matrix, str]] = {}

    def note(self, note: str) -> None:
        self.notes[note] = None

    def bare_unit(self, declared: float | None, usual: float, where: str) -> float:
        """Bit/s in a bare number: as the user says, else as the file does, else as is usual."""
        if self.unit is not None:
            self.note(f"Bare numbers in traffic files count {text.rate(self.unit)}, as asked.")
            return self.unit
        if declared is None:
            name = text.rate(usual).removeprefix("1 ")
            self.note(f"Rates in {where} name no unit, and are read as {name} (--traffic-unit).")
        return declared or usual

    def new_matrix(self, source: Source, time: datetime | None = None) -> Matrix:
        """A matrix that stands alone, timed by the file's name unless it has a time."""
        name = PurePath(source.name).name
        self.matrices.append(Matrix(name, time or units.time_in_name(name)))
        return self.matrices[-1]

    def matrix_at(self, source: Source, time: datetime) -> Matrix:
        """The matrix to which all table rows of this time add up."""
        if time not in self._by_time:
            self._by_time[time] = self.new_matrix(source, time), source.name
        matrix, first_file = self._by_time[time]
        if first_file != source.name:
            self.note("Several tables have rows for the same time, and these add up.")
        return matrix

    def add(self, matrix: Matrix, source: str, destination: str, rate: float) -> None:
        start, end = (router_position(self.network, name) for name in (source, destination))
        matrix.pairs.append(start * len(self.network.routers) + end)
        matrix.rates.append(rate)

    def finish(self) -> Traffic:
        size, names = len(self.network.routers), self.network.router_names
        matrices, times = self._in_order()
        pairs = np.zeros(0, dtype=np.int64)
        for start in range(0, len(matrices), 64):
            listed = [np.asarray(matrix.pairs) for matrix in matrices[start : start + 64]]
            pairs = np.unique(np.concatenate([pairs, *listed]))
        rates = np.zeros((len(matrices), len(pairs)))
        for row, matrix in zip(rates, matrices, strict=True):
            row[:] = np.bincount(np.searchsorted(pairs, matrix.pairs), matrix.rates, len(pairs))

        sources, destinations = np.divmod(pairs, size)
        used, local = rates.any(axis=0), sources == destinations
        if (used & local).any():
            share = rates[:, local].sum() / rates.sum()
            count = text.count(int((used & local).sum()), "self demand")
            self.note(f"Set aside, as crossing no link: {count}, {share:.1%} of the volume.")
        return Traffic(
            names,
            sources[used & ~local],
            destinations[used & ~local],
            rates[:, used & ~local],
            labels=tuple(map(time_label, times) if times else (m.label for m in matrices)),
            times=times,
            local_routers=frozenset(names[router] for router in sources[used & local]),
            notes=tuple(self.notes),
        )

    def _in_order(self) -> tuple[list[Matrix], tuple[datetime, ...] | None]:
        """The matrices by time, and those times, if every one has a time."""
        timed = [(matrix.time, matrix) for matrix in self.matrices if matrix.time]
        if len(timed) < len(self.matrices):
            for time, matrix in timed:
                matrix.label = time_label(time)
            if timed:
                self.note("Only some matrices have a time, so the series has none.")
            return self.matrices, None
        if len({time.tzinfo is None for time, _ in timed}) > 1:
            raise InputError("some times have a zone and others none", "Write them all alike.")
        timed.sort(key=lambda entry: entry[0])
        return [matrix for _, matrix in timed], tuple(time for time, _ in timed)
