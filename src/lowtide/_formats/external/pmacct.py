"""pmacct's print plugin, as CSV or JSON: bytes between BGP peers, in bins of time."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from lowtide._formats.decode import units
from lowtide._formats.decode.source import Source
from lowtide._formats.tables.decimals import Decimals
from lowtide._formats.tables.header import key
from lowtide._formats.tables.table import is_total, table_with
from lowtide._formats.traffic.builder import Matrix, TrafficBuilder
from lowtide._model.errors import InputError
from lowtide._model.traffic import in_utc

_COLUMNS = {
    "source": ("peersrcip", "peeripsrc"),
    "destination": ("peerdstip", "peeripdst"),
    "bytes": ("bytes",),
    "time": ("stampinserted",),
    "updated": ("stampupdated",),
    "sampling": ("samplingrate",),
}
_NO_PEER = ("", "0", "0.0.0.0", "::")


def is_traffic(source: Source) -> bool:
    """By a header or a record near the top: markers or a title may come first."""
    lines = source.start.lstrip()[:5000].lower().split("\n")[:10]
    return any("bytes" in x and re.search(r"peer[_ ](?:src[_ ]ip|ip[_ ]src)", x) for x in lines)


def read_traffic(source: Source, demands: TrafficBuilder) -> None:
    matrices: dict[str, Matrix] = {}
    updates: dict[str, str] = {}
    placed = unplaced = 0.0
    for line, row in _rows(source):
        with source.errors_at(line):
            if not {"source", "destination", "bytes"} <= row.keys():
                remedy = "Aggregate by peer_src_ip and peer_dst_ip."
                raise InputError("a record lacks its peers or its bytes", remedy)
            if (stamp := row.get("time", "")) not in matrices:
                time = units.time(stamp) if stamp else None
                matrices[stamp] = matrix = demands.new_matrix(source, time)
                matrix.counts_bytes = True
                if matrix.time:
                    matrix.label, matrix.joins = "", ("bin", matrix.time)
            updates[stamp] = max(updates.get(stamp, ""), row.get("updated", ""))
            # Where pmacct has multiplied by the sampling rate itself, it prints a rate of 1.
            sampling = max(1, units.number(row.get("sampling") or "1", "sampling rate"))
            size = units.number(row["bytes"], "count of bytes") * sampling
            if row["source"] in _NO_PEER or row["destination"] in _NO_PEER:
                unplaced += size
            else:
                placed += size
                demands.add(matrices[stamp], row["source"], row["destination"], size)
    for stamp, matrix in matrices.items():
        if matrix.time and updates[stamp]:
            with suppress(InputError):  # it only ever confirms the length of a bin
                last = in_utc(units.time(updates[stamp]))
                matrix.filled_for = (last - in_utc(matrix.time)).total_seconds()
    demands.note("pmacct's bytes are taken to be corrected for sampling, unless it prints a rate.")
    if unplaced:
        share = f"{unplaced / (placed + unplaced):.1%} of the bytes in {source.stem}"
        demands.warnings[f"Left out, as having no exporter or no BGP next hop: {share}."] = None


def _rows(source: Source) -> Iterator[tuple[int, dict[str, str]]]:
    if table := table_with(source, _COLUMNS, "source", "bytes"):
        columns = table.columns(_COLUMNS)
        decimals = Decimals(table, [columns["bytes"].index])
        for line, cells in table.rows():
            if cells[0].startswith("--") or is_total(cells[0]):  # markers stand round a purge
                continue
            row = {name: cells[column.index] for name, column in columns.items()}
            with source.errors_at(line):
                row["bytes"] = decimals.plain(row["bytes"])
            yield line, row
        return
    meanings = {name: meaning for meaning, names in _COLUMNS.items() for name in names}
    lines = chain.from_iterable(block.splitlines() for block in source.blocks())
    for line, written in enumerate(lines, 1):
        try:
            record = json.loads(written.strip() or "{}")
            row = {meanings[key(k)]: str(v) for k, v in record.items() if key(k) in meanings}
        except (ValueError, AttributeError, RecursionError):
            raise source.error("this line is no JSON record", "Save it whole.", line) from None
        if row:
            yield line, row
