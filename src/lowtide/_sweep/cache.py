"""Finished tasks on disk, one file each, named by the digest of all they depend on."""

import hashlib
import io
import logging
import pickle
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

from lowtide._formats.decode.output import write_whole
from lowtide._model.errors import InputError
from lowtide._sweep.fingerprint import Fingerprints, code_is_as_loaded, code_versions

_UNUSED_SECONDS = 30 * 24 * 3600
_NAMES = "[0-9a-f]" * 64 + ".task"
_SEAL_BYTES = 32
_VALUE_MAKERS = {
    ("numpy", "dtype"),
    ("numpy", "ndarray"),
    ("numpy._core.multiarray", "_reconstruct"),
    ("numpy._core.multiarray", "scalar"),
    ("numpy._core.numeric", "_frombuffer"),
    *(("datetime", name) for name in ("date", "datetime", "time", "timedelta", "timezone")),
}

_log = logging.getLogger("lowtide")


class ResultCache:
    """The files of one sweep's tasks. Without a folder it keeps nothing.

    An error in the folder never stops the work: a file that cannot be read is a task to run.
    `kept` holds the positions of the tasks that are on disk.
    """

    def __init__(
        self, folder: Path | None, function: Callable[[Any], Any], tasks: Sequence[Any]
    ) -> None:
        self.kept: set[int] = set()
        self._prints = Fingerprints()
        self._calls = []
        self._files: dict[int, Path] = {}
        if folder is None:
            return
        if not code_is_as_loaded():
            _log.warning("Lowtide's files have changed since it was loaded, so no task is kept.")
            return
        folder = folder.expanduser()
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._calls = [self._prints.of((code_versions(), function, task)) for task in tasks]
        except OSError as error:
            self._give_up(f"{error.filename}: {error.strerror}")
        digests = enumerate(call.digest for call in self._calls)
        self._files = {index: folder / f"{digest}.task" for index, digest in digests if digest}
        _remove_unused(folder)

    def load(self) -> dict[int, Any]:
        results = {}
        for index, file in self._files.items():
            with suppress(OSError, pickle.UnpicklingError):
                stored = file.read_bytes()
                seal, content = stored[:_SEAL_BYTES], stored[_SEAL_BYTES:]
                if seal == _seal(file, content):
                    results[index] = _ValuesOnly(io.BytesIO(content)).load()
                    file.touch()
        self.kept.update(results)
        return results

    def keep(self, index: int, result: Any) -> None:
        """Unless its files, or the code, were written while it ran."""
        try:
            if (file := self._files.get(index)) and self._prints.still_holds(self._calls[index]):
                content = pickle.dumps(result, pickle.HIGHEST_PROTOCOL)
                write_whole(file, _seal(file, content) + content)
                self.kept.add(index)
        except InputError as error:
            self._give_up(f"{error.file}: {error.cause}")
        except OSError as error:
            self._give_up(error)

    def _give_up(self, cause: object) -> None:
        self._files = {}
        _log.warning(f"Finished tasks are not kept ({cause}). Give --cache another folder.")


def _seal(file: Path, content: bytes) -> bytes:
    """Differs if the file was damaged or renamed."""
    return hashlib.sha256(file.name.encode() + content).digest()


class _ValuesOnly(pickle.Unpickler):
    """Builds plain values and Lowtide's records, and calls nothing else that a file names."""

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) in _VALUE_MAKERS:
            return super().find_class(module, name)
        if module.startswith("lowtide.") and "." not in name:
            found = super().find_class(module, name)
            if is_dataclass(found) or (isinstance(found, type) and issubclass(found, tuple)):
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is not a value")


def _remove_unused(folder: Path) -> None:
    with suppress(OSError):
        for file in folder.glob(_NAMES):
            if file.stat().st_mtime < time.time() - _UNUSED_SECONDS:
                file.unlink()
