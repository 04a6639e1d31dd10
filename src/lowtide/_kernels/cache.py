"""Keying Numba's cache on every source file that a kernel can depend on.

Numba notices a change only in a kernel's own file, though the compiled code includes callees and
constants from others. So each kernel's name in the cache carries a digest of its module and of all
that it imports from its package, directly or not.
"""

import hashlib
import re
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

_IMPORT = re.compile(r"(?m)^ *(?:from ([\w.]+) import (\([^)]*|.*)|import ([\w.]+))")


@cache
def source_digest(module: str) -> str:
    package = module.partition(".")[0]
    root = Path(sys.modules[package].__path__[0]).parent
    sources: dict[str, str] = {}
    pending = [module]
    while pending:
        if (name := pending.pop()) not in sources:
            sources[name], imported = _read(root.joinpath(*name.split(".")).with_suffix(".py"))
            pending += [other for other in imported if other.startswith(f"{package}.")]
    return hashlib.sha256(ascii(sorted(sources.items())).encode()).hexdigest()[:16]


@cache
def _read(file: Path) -> tuple[str, list[str]]:
    """A file's digest, and every name in its imports that could be a module."""
    if not file.is_file():
        return "", []
    source, names = file.read_text(encoding="utf-8"), []
    for module, members, whole in _IMPORT.findall(source):
        names += [module or whole, *(f"{module}.{name}" for name in re.findall(r"\w+", members))]
    return hashlib.sha256(source.encode()).hexdigest(), names


@cache
def remove_outdated(folder: str, module: str) -> None:
    """Delete what was compiled from other versions of a module's sources."""
    with suppress(OSError):
        for file in Path(folder).glob(f"{module.rpartition('.')[2]}.*.nb[ci]"):
            if source_digest(module) not in file.name:
                file.unlink()
