"""The controller's state file, `lowtide-control`, and the lock that keeps a second copy out."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from lowtide._formats.decode import schema
from lowtide._formats.decode.output import write_whole
from lowtide._formats.decode.source import PathLike, Source
from lowtide._model.arrays import Bools
from lowtide._model.errors import InputError
from lowtide._model.network import MAX_METRIC, Network, is_plain

FORMAT = "lowtide-control/2"


@dataclass(frozen=True)
class Held:
    """One end of a link that may not be as it was found, and the metric that it had.

    `unset` has the address families for which that metric was not in the configuration.
    """

    link: str
    router: str
    metric: Annotated[int, Field(ge=1, le=MAX_METRIC)]
    unset: tuple[Literal["ipv4", "ipv6"], ...] = ()


@dataclass(frozen=True)
class _Content:
    format: str
    held: tuple[Held, ...]


def default_path() -> Path:
    """One for each user, and not each folder, so that a second copy meets the first one's lock."""
    home = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
    return home / "lowtide" / "control.json"


@contextmanager
def _remedied(remedy: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, remedy, file=error.file, line=error.line) from None


class Journal:
    """`held` marks the directions that Lowtide must put back, and `metric` is what they had.

    `unknown` are entries for links that the network file no longer has. They stay in the file.
    """

    def __init__(self, path: PathLike, network: Network) -> None:
        self.path, self._network = Path(path), network
        self.held: Bools = np.zeros(len(network.tail), dtype=bool)
        self.metric = network.metric.copy()
        self.unknown: list[Held] = []
        self.unset: set[tuple[int, str]] = set()
        self._unreadable = False
        self._ends = [
            (network.links[direction // 2].id, network.router_names[router])
            for direction, router in enumerate(network.tail)
        ]

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The kernel drops the lock when the process ends, however it ends."""
        import fcntl

        target = self.path.resolve()
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            lock = target.with_name(f"{target.name}.lock").open("a")
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", file=str(self.path)) from None
        with lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(
                    "another `lowtide control` is running with this state file",
                    "Stop it first: it wakes everything as it stops.",
                    file=str(self.path),
                ) from None
            yield

    def load(self) -> None:
        """A file that cannot be read is never written either: it may be another, misnamed."""
        if not self.path.exists():
            return
        remedy = "If it was the state file, remove it after `lowtide control --wake-all --apply`."
        self._unreadable = True
        with _remedied(remedy):
            source = Source.read(self.path)
            document = schema.parse_json(source)
        schema.require_format(document, FORMAT, source, remedy)
        with _remedied(remedy):
            entries = schema.validated(_Content, document, source).held
        self._unreadable = False
        position = {end: direction for direction, end in enumerate(self._ends)}
        for entry in entries:
            if (direction := position.get((entry.link, entry.router))) is None:
                self.unknown.append(entry)
            else:
                hop = self._network.bundling.hop
                self.held[direction], self.metric[hop == hop[direction]] = True, entry.metric
                self.unset |= {(direction, family) for family in entry.unset}

    def write(self, held: Bools, doing: str) -> None:
        """Returns once it would survive a power cut."""
        self.held = held
        if self._unreadable:
            return
        entries: list[dict[str, Any]] = [
            vars(Held(*self._ends[d], int(self.metric[d])))
            | {"unset": sorted(family for own, family in self.unset if own == d)}
            for d in np.flatnonzero(held)
        ]
        entries = [{k: v for k, v in x.items() if v} for x in (*entries, *map(vars, self.unknown))]
        extended = not is_plain(self._network) or any("unset" in entry for entry in entries)
        content = {"format": schema.oldest_fit(FORMAT, extended), "doing": doing, "held": entries}
        write_whole(self.path, schema.to_json(content))
        folder = os.open(self.path.resolve().parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
