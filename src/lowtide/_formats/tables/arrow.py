"""Many plain rows of a large table at once, parsed by pyarrow."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import pyarrow as pa
from pyarrow import csv

from lowtide._model.arrays import Floats, Ints

_THREADS, _AHEAD = 2, 4


class Block:
    """Lines without quotes, and their `numbers` in one column.

    Raises `ValueError` unless each line is one row of `width` cells, whose number is bare and has
    a decimal point.
    """

    def __init__(self, text: str, delimiter: str, width: int, numbers: int) -> None:
        names, content = list(map(str, range(width))), text.encode()
        types = dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string()))
        types[names[numbers]] = pa.float64()
        table = csv.read_csv(
            pa.BufferReader(content),
            csv.ReadOptions(column_names=names, block_size=len(content) + 1, use_threads=False),
            csv.ParseOptions(delimiter=delimiter, quote_char=False, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=types, null_values=[], check_utf8=False),
        )
        self._columns = [column.chunk(0) for column in table.combine_chunks().columns]
        self.numbers: Floats = self._columns[numbers].to_numpy()

    def cells(self, column: int) -> tuple[list[str], Ints]:
        """The distinct cells of a column, and which of them each row has."""
        cells = self._columns[column]
        return [cell.lstrip(" ") for cell in cells.dictionary.to_pylist()], cells.indices.to_numpy()

    def distinct(self, columns: Sequence[int]) -> tuple[Ints, list[list[str]], Ints]:
        """The first row with each combination of these cells, those rows' cells by column, and
        which combination each row has. Combinations are numbered in the order of the rows.
        """
        found = list(map(self.cells, columns))
        codes = found[0][1] if found else np.zeros(len(self.numbers), np.int64)
        for _, own in found[1:]:
            both = codes.astype(np.int64) * len(codes) + own
            codes = pa.array(both).dictionary_encode().indices.to_numpy()
        rows = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
        return rows, [[cells[code] for code in own[rows].tolist()] for cells, own in found], codes


class ParsedAhead:
    """Pieces of text, each of which other threads parse while the reader is at an earlier one."""

    def __init__(self, texts: Iterator[str], parse: Callable[[str], Block]) -> None:
        self._texts, self._parse = texts, parse
        self._queue: deque[tuple[str, Future[Block]]] = deque()

    def texts(self) -> Iterator[str]:
        with ThreadPoolExecutor(_THREADS) as pool:
            for text in self._texts:
                self._queue.append((text, pool.submit(self._parse, text)))
                yield from self._down_to(_AHEAD)
            yield from self._down_to(0)

    def block(self) -> Block:
        """That of the latest of `texts`. Raises `ValueError` as `Block` does."""
        return self._queue[0][1].result()

    def _down_to(self, size: int) -> Iterator[str]:
        while len(self._queue) > size:
            yield self._queue[0][0]
            self._queue.popleft()
