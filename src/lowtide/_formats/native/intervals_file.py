"""A replay's intervals as CSV."""

from dataclasses import fields

from lowtide._formats.decode.csv_file import write_csv
from lowtide._formats.decode.source import PathLike
from lowtide._model.results import Replay, ReplayInterval


def write_intervals(replay: Replay, path: PathLike) -> None:
    """Save one row for each interval, with the fields of `ReplayInterval` as columns."""
    names = [field.name for field in fields(ReplayInterval)]
    rows = ((getattr(interval, name) for name in names) for interval in replay.intervals)
    cells = ([";".join(x) if isinstance(x, tuple) else x for x in row] for row in rows)
    write_csv(path, names, cells)
