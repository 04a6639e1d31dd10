"""Many plain rows of a large table at once, parsed by pyarrow."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from pyarrow import csv

from lowtide._model.arrays import Floats, Ints


class Block:
    """Lines without quotes. Raises `ValueError` unless each is one row of `width` cells."""

    def __init__(self, text: str, delimiter: str, width: int) -> None:
        names = list(map(str, range(width)))
        self._columns = csv.read_csv(
            pa.BufferReader(content := text.encode()),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(content) + 1),
            csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        ).columns

    def numbers(self, column: int) -> Floats:
        """Raises `ValueError` for a cell that is not a bare number with a decimal point."""
        return self._columns[column].cast(pa.float64()).to_numpy()

    def distinct(self, columns: Sequence[int]) -> tuple[Ints, list[list[str]], Ints]:
        """The first row with each combination of these cells, those rows' cells by column, and
        which combination each row has. Combinations are numbered in the order of the rows.
        """
        codes = np.zeros(len(self._columns[0]), dtype=np.int64)
        for place, column in enumerate(columns):
            own = _codes(self._columns[column].combine_chunks())
            codes = _codes(pa.array(codes * len(codes) + own)) if place else own
        rows = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
        cells = (self._columns[column].take(rows).to_pylist() for column in columns)
        return rows, [[cell.lstrip(" ") for cell in column] for column in cells], codes


def _codes(values: pa.Array) -> Ints:
    return values.dictionary_encode().indices.to_numpy().astype(np.int64)
