"""Digests of all that a task's result depends on: its values, its files, and the code."""

import hashlib
import platform
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, is_dataclass
from datetime import date, time, timedelta
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from lowtide._version import __version__

_PACKAGE = Path(__file__).parents[1]
_LIBRARIES = ("highspy", "networkx", "numba", "numpy", "scipy")
_PLAIN = (type(None), bool, int, float, str, bytes, range)

Stamp = list[tuple[Path, int, int]]


def _digest(parts: Iterable[str]) -> str:
    return hashlib.sha256(ascii(list(parts)).encode()).hexdigest()


def _files(path: Path) -> Iterator[Path]:
    if path.is_dir():
        for inner in sorted(path.iterdir()):
            if inner.name != "__pycache__" and not inner.name.startswith("."):
                yield from _files(inner)
    elif path.is_file():
        yield path


def content_digest(path: Path) -> str:
    """Of a file, or of the names and contents of the files under a folder."""
    parts = []
    for file in _files(path):
        with file.open("rb") as stream:
            content = hashlib.file_digest(stream, "sha256").hexdigest()
        parts += [file.relative_to(path).as_posix(), content]
    return _digest(parts)


def stamp(path: Path) -> Stamp:
    """Quick to take, and different once a file under this path has been written."""
    states = ((file, file.stat()) for file in _files(path))
    return [(file, state.st_size, state.st_mtime_ns) for file, state in states]


_AS_LOADED = stamp(_PACKAGE)


def code_is_as_loaded() -> bool:
    """False after an edit or an upgrade, when the files no longer say what this process runs."""
    return stamp(_PACKAGE) == _AS_LOADED


@cache
def code_versions() -> dict[str, str]:
    """Lowtide's source, and whatever else computes results."""
    return {
        "Python": ".".join(platform.python_version_tuple()[:2]),
        "lowtide": f"{__version__} (source {content_digest(_PACKAGE)[:16]})",
        **{name: metadata.version(name) for name in _LIBRARIES},
    }


@dataclass(frozen=True)
class Fingerprint:
    """`digest` is None if the value holds someone else's code or objects, which may do anything.

    `paths` are the files and folders that it names.
    """

    digest: str | None
    paths: frozenset[Path] = frozenset()


class Fingerprints:
    """Looks once at whatever the tasks of a sweep share."""

    def __init__(self) -> None:
        self.contents: dict[Path, str] = {}
        self._stamps: dict[Path, Stamp] = {}
        self._seen: dict[int, tuple[Any, Fingerprint]] = {}

    def of(self, value: Any) -> Fingerprint:
        if type(value) in _PLAIN:
            return Fingerprint(ascii(value))
        if id(value) not in self._seen:
            self._seen[id(value)] = value, self._take(value)  # held, so that its id stays its own
        return self._seen[id(value)][1]

    def still_holds(self, taken: Fingerprint) -> bool:
        return code_is_as_loaded() and all(stamp(at) == self._stamps[at] for at in taken.paths)

    def _take(self, value: Any) -> Fingerprint:
        kind = type(value)
        if isinstance(value, Path):
            if value not in self.contents:
                self._stamps[value] = stamp(value)
                self.contents[value] = content_digest(value)
            return Fingerprint(_digest([value.name, self.contents[value]]), frozenset([value]))
        if (members := _members(value)) is None:
            return Fingerprint(None)
        taken = [self.of(member) for member in members]
        paths = frozenset(path for member in taken for path in member.paths)
        digests = [member.digest for member in taken if member.digest is not None]
        if len(digests) < len(taken):
            return Fingerprint(None, paths)
        ordered = sorted(digests) if kind in (set, frozenset) else digests
        return Fingerprint(_digest([kind.__module__, kind.__qualname__, *ordered]), paths)


def _members(value: Any) -> Iterable[Any] | None:
    """The values that settle all there is to this one, if that is known."""
    kind = type(value)
    if kind in (tuple, list, set, frozenset) or (isinstance(value, tuple) and _is_ours(kind)):
        return value
    if kind is dict:
        return value.items()
    if kind is np.ndarray or isinstance(value, np.generic):
        content = hashlib.sha256(value.tobytes()).hexdigest()
        return None if value.dtype.hasobject else (str(value.dtype), value.shape, content)
    if isinstance(value, date | time | timedelta):
        return repr(value), str(value)
    if kind is partial:
        return value.func, value.args, value.keywords
    if is_dataclass(kind) and _is_ours(kind):
        return [getattr(value, field.name) for field in fields(kind)]
    return (value.__module__, value.__qualname__) if _is_ours(value) else None


def _is_ours(definition: Any) -> bool:
    """Whether this is a function or class at the top of one of Lowtide's modules."""
    module = getattr(definition, "__module__", None) or ""
    found = getattr(sys.modules.get(module), getattr(definition, "__qualname__", ""), None)
    return module.startswith("lowtide.") and found is definition
