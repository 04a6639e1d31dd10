"""Folders, archives and workbooks, walked in memory: nothing in them is ever written out."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO, Any, cast

from lowtide._formats.decode import limits
from lowtide._formats.decode.dialect import Dialect
from lowtide._formats.decode.source import PathLike, Source, read_up_to, reading
from lowtide._formats.tables import frames, workbook
from lowtide._model.errors import InputError

_COMPRESSED: dict[tuple[bytes, ...], Any] = {
    (b"\x1f\x8b",): gzip.open,
    (b"\xfd7zXZ",): lzma.open,
    tuple(b"BZh%d1AY" % level for level in range(1, 10)): bz2.open,
}
_BAD_ARCHIVE = (tarfile.TarError, zipfile.BadZipFile, lzma.LZMAError, zlib.error)
_DAMAGE = (*_BAD_ARCHIVE, EOFError, OSError, OverflowError, RuntimeError, ValueError)
_CLUTTER = (".", "~$", "__macosx", "readme", "license", "licence", "thumbs.db", "desktop.ini")
_SAVE_AS = "Save it as .xlsx or CSV, without a password."


def walk(path: PathLike, dialect: Dialect | None = None) -> Iterator[Source]:
    """The file itself, or each file or sheet in it, less hidden files and read-mes."""
    if isinstance(path, frames.Frame):
        yield Source(str(path), path.data, replace(dialect or Dialect(), decimal="point"))
        return
    for file in _files(Path(path), set()):
        with reading(file), file.open("rb") as stream:
            unpacker = _Unpacker(stream, file.stat().st_size, dialect or Dialect())
            yield from unpacker.sources(str(file), stream, 0)


def _files(path: Path, visited: set[Path]) -> Iterator[Path]:
    with reading(path):
        if not path.is_dir():
            yield path
        elif path.resolve() not in visited:
            visited.add(path.resolve())
            for child in sorted(path.iterdir()):
                if not _is_clutter(child.name):
                    yield from _files(child, visited)


class _Unpacker:
    """Unpacks one file, and keeps count of how much has come out of it."""

    def __init__(self, file: IO[bytes], size: int, dialect: Dialect) -> None:
        self._dialect, self._files, self._unpacked = dialect, 0, 0
        self._file, self._size = file, size
        self._streamed = False  # whether the file is read from its start to its end

    def spend(self, size: int, name: str) -> None:
        self._unpacked += size
        packed = self._file.tell() if self._streamed else self._size
        if self._unpacked > max(limits.FREE_BYTES, limits.EXPANSION * packed):
            cause = f"it unpacks to more than the limit of {limits.EXPANSION} times its size"
            raise InputError(cause, "If you trust it, unpack it yourself.", file=name)

    def sources(self, name: str, stream: IO[bytes], depth: int) -> Iterator[Source]:
        self._files += 1
        if depth > limits.PACKINGS or self._files > limits.FILES:
            limit = f"{limits.FILES:,} files, or is packed over {limits.PACKINGS} times"
            raise InputError(f"the archive holds over {limit}", "Unpack it.", file=name)
        start = read_up_to(stream, 512)
        whole = cast(IO[bytes], _Guarded(name, stream, start, None))
        opener = next((how for mark, how in _COMPRESSED.items() if start.startswith(mark)), None)
        if opener:
            self._streamed |= depth == 0 and stream.seekable()
            with opener(whole, "rb") as unpacked:
                metered = cast(IO[bytes], _Guarded(name, unpacked, b"", self))
                yield from self.sources(name, metered, depth + 1)
        elif start[257:262] == b"ustar" and b"\0" in start:
            yield from self._tar(name, whole, depth)
        elif start.startswith(b"PK\x03\x04"):
            in_place = depth == 0 and stream.seekable()
            held = stream if in_place else io.BytesIO(read_up_to(whole, limits.WHOLE_BYTES))
            yield from self._zip(name, held, depth)
        elif start.startswith(frames.PARQUET) and b"\0" in start:
            held = io.BytesIO(read_up_to(whole, limits.SAVED_BYTES))
            content = frames.parquet_as_csv(name, held, self.spend)
            yield Source(name, content, replace(self._dialect, decimal="point"))
        elif start.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("this is an old or locked Office file", _SAVE_AS, file=name)
        else:
            data = read_up_to(whole, limits.WHOLE_BYTES)
            rest = whole if len(data) == limits.WHOLE_BYTES else None
            yield Source(name, data, self._dialect, rest=rest)

    def _tar(self, name: str, stream: IO[bytes], depth: int) -> Iterator[Source]:
        with _undamaged(name), tarfile.open(fileobj=stream, mode="r|") as tar:
            for info in tar:
                if info.isfile() and not _is_clutter(info.name):
                    self.spend(info.size if info.issparse() else 0, name)
                    member = cast(IO[bytes], tar.extractfile(info))
                    yield from self.sources(f"{name}/{info.name}", member, depth + 1)
            while stream.read(limits.MIB):  # the checksum stands at the very end
                pass

    def _zip(self, name: str, stream: IO[bytes], depth: int) -> Iterator[Source]:
        with _undamaged(name), zipfile.ZipFile(stream) as archive:
            entries, listed = archive.infolist(), set(archive.namelist())
            self.spend(sum(entry.file_size for entry in entries), name)  # none yields more
            if "xl/workbook.xml" in listed:
                yield from workbook.sheets(name, archive, stream, self._dialect)
            elif listed & {"mimetype", "[Content_Types].xml"}:
                raise InputError("this kind of Office file is not read", _SAVE_AS, file=name)
            else:
                for entry in entries:
                    if not entry.filename.endswith("/") and not _is_clutter(entry.filename):
                        with archive.open(entry) as member:
                            yield from self.sources(f"{name}/{entry.filename}", member, depth + 1)


class _Guarded(io.RawIOBase):
    """A stream after what was read ahead from it. Its faults are input errors."""

    def __init__(self, name: str, stream: IO[bytes], ahead: bytes, meter: _Unpacker | None) -> None:
        self._name, self._stream, self._ahead, self._meter = name, stream, io.BytesIO(ahead), meter

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        with _undamaged(self._name):
            part = self._ahead.read(size)
            part += self._stream.read(size - len(part) if size >= 0 else -1)
        if self._meter:
            self._meter.spend(len(part), self._name)
        return part


@contextmanager
def _undamaged(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        cause = f"the file is damaged or locked ({error})"
        raise InputError(cause, "Copy or pack it again.", file=name) from None


def _is_clutter(name: str) -> bool:
    return any(p.lower().startswith(_CLUTTER) for p in PurePosixPath(name).parts if p != "..")
