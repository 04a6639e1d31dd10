"""Folders and archives, walked in memory without unpacking."""

from __future__ import annotations

import bz2
import gzip
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any, cast

from lowtide._formats.source import PathLike, Source, reading
from lowtide._model.errors import InputError

MAX_FILE_BYTES = 2**30

_COMPRESSED: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    b"BZh91AY": bz2.open,
}
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, lzma.LZMAError, zlib.error, EOFError, RuntimeError)
_CLUTTER = (".", "~$", "__macosx", "readme", "license", "licence", "thumbs.db", "desktop.ini")


def walk(path: PathLike) -> Iterator[Source]:
    """The file itself, or each file in a folder or archive, less hidden files and read-mes."""
    path = Path(path)
    with reading(path):
        if path.is_dir():
            for child in sorted(path.iterdir()):
                if not _is_clutter(child.name):
                    yield from walk(child)
            return
        try:
            yield from _open(path)
        except _DAMAGE as error:
            raise InputError(
                f"the archive is damaged or locked ({error})", "Pack it again.", file=str(path)
            ) from None


def _open(path: Path) -> Iterator[Source]:
    if not path.is_file():  # a pipe can be read only once
        yield Source.read(path)
        return
    with path.open("rb") as file:
        start = file.read(8)
    if start.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(path) as archive:
            for entry in archive.infolist():
                if not entry.is_dir() and not _is_clutter(entry.filename):
                    with archive.open(entry) as member:
                        yield _bounded(f"{path}/{entry.filename}", member)
        return
    opener: Any = next((how for mark, how in _COMPRESSED.items() if start.startswith(mark)), open)
    with cast(IO[bytes], opener(path, "rb")) as stream:
        is_tar = stream.read(262)[257:] == b"ustar"
        stream.seek(0)
        if not is_tar:
            yield _bounded(str(path), stream)
            return
        with tarfile.open(fileobj=stream, mode="r|") as tar:
            for info in tar:
                if info.isfile() and not _is_clutter(info.name):
                    yield _bounded(f"{path}/{info.name}", cast(IO[bytes], tar.extractfile(info)))
        while stream.read(2**20):  # the checksum stands at the very end
            pass


def _bounded(name: str, stream: IO[bytes]) -> Source:
    parts, size = [], 0
    while part := stream.read(2**20):
        parts.append(part)
        if (size := size + len(part)) > MAX_FILE_BYTES:
            raise InputError("the file is larger than 1 GiB", "Split it up.", file=name)
    return Source(name, b"".join(parts))


def _is_clutter(name: str) -> bool:
    return any(
        part.lower().startswith(_CLUTTER) for part in PurePosixPath(name).parts if part != ".."
    )
