"""Writing files whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path

from lowtide._formats.decode.source import PathLike
from lowtide._model.errors import InputError


def require_writable(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse a path that cannot be written, before any work is spent on its content."""
    target = Path(path).resolve()
    if any(target == Path(read).resolve() for read in inputs):
        raise InputError("this is an input too", "Choose another name.", file=str(path))
    if target.is_dir():
        raise InputError("this is a folder", "Name a file to write.", file=str(path))
    if not target.parent.is_dir():
        raise InputError("its folder does not exist", "Create it first.", file=str(path))
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError("no permission to write here", "Choose another place.", file=str(path))


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = f"cannot be made a folder: {error.strerror}"
        raise InputError(cause, "Choose another place.", file=str(folder)) from None


def write_whole(path: PathLike, content: str | bytes | Iterable[str]) -> None:
    """Write beside the file and then swap, so that a failure leaves the old one as it was."""
    parts = [content] if isinstance(content, str | bytes) else content
    data = (part.encode() if isinstance(part, str) else part for part in parts)
    target = Path(path)
    try:
        if target.exists() and not target.is_file() and not target.is_dir():
            target.write_bytes(b"".join(data))  # a device or pipe must not be replaced
            return
        require_writable(path)
        target = target.resolve()
        temporary = target.with_name(f".lowtide-{secrets.token_hex(8)}.tmp")
        try:
            with temporary.open("xb") as file:
                file.writelines(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", file=str(path)) from None
