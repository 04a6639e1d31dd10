"""Prometheus's answer to a query for a range of time, saved or as it arrives."""

import re
from datetime import UTC, datetime
from typing import Any

from lowtide._formats.counters.builder import COUNTS, RATE, CounterId, Counters
from lowtide._formats.counters.load_table import LoadReader
from lowtide._formats.counters.series_names import BITS_OR_BYTES, quantity_of, whole_of
from lowtide._formats.decode import units
from lowtide._formats.decode.schema import is_json, parse_json
from lowtide._formats.decode.source import Source
from lowtide._formats.tables.timestamps import Timestamp
from lowtide._model.errors import InputError


def is_reply(source: Source) -> bool:
    return is_json(source) and bool(re.search(r'"(?:resultType|errorType)"', source.start))


class ReplyReader:
    """Reads replies into `counters`. Pages of one query add to the same series."""

    def __init__(self, counters: Counters, tables: LoadReader) -> None:
        self._counters, self._tables = counters, tables
        self._numbers: dict[float, int] = {}

    def read(self, source: Source, query: str = "") -> None:
        reply = parse_json(source)
        with source.errors_at():
            if reply.get("status") == "error":
                raise InputError(f"Prometheus refused the query: {str(reply.get('error'))[:300]}")
            try:
                for series in reply.get("data", reply)["result"]:
                    labels, points = series["metric"], series.get("values") or [series["value"]]
                    self._read_series(labels, points, query)
                for warning in reply.get("warnings", ()):
                    self._counters.warnings[f"Prometheus warns: {str(warning)[:300]}"] = None
            except InputError:
                raise
            except (LookupError, TypeError, ValueError, AttributeError, OverflowError, OSError):
                raise InputError("this is not as Prometheus answers", "Save it whole.") from None

    def _read_series(self, labels: dict[str, str], points: list[Any], query: str) -> None:
        namer, name = self._tables.namer, labels.get("__name__", "")
        quantity = quantity_of(name or query)
        listed = ", ".join(f"{k}={v}" for k, v in labels.items() if k != "__name__")
        shown = name + "{" + listed + "}"
        if not quantity.is_load or (found := namer.by_labels(labels)) is None:
            self._tables.other_series[shown] = None
            return
        said = quantity_of(labels.get("direction", "")).direction
        slots = namer.directed(found[1], shown, said, quantity.direction)
        # Only a stored series keeps its name. Whatever is computed from one is a rate.
        kind, size = quantity.kind if name and quantity.kind in COUNTS else RATE, 1.0
        if kind == RATE:
            if not (self._counters.unit or quantity.unit):
                raise InputError(*BITS_OR_BYTES)
            size = self._counters.unit or units.rate_unit(quantity.unit)
        counter = CounterId((query, shown), slots, kind, found[0], whole_of(query, labels))
        for seconds, value in points:
            if value not in ("NaN", "+Inf"):
                timestamp = self._timestamp(seconds)
                self._counters.add(counter, timestamp, units.number(value, "load") * size)

    def _timestamp(self, seconds: float) -> int:
        if seconds not in self._numbers:
            self._numbers[seconds] = len(self._counters.timestamps)
            self._counters.timestamps.append(Timestamp("", datetime.fromtimestamp(seconds, UTC)))
        return self._numbers[seconds]
