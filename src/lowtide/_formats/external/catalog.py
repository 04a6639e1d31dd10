"""Public topologies by name, such as `zoo:Geant2012`, from the TopoHub package."""

import re
from pathlib import Path

from lowtide._formats.decode.dialect import Dialect
from lowtide._formats.decode.source import PathLike, Source
from lowtide._model.errors import InputError, suggest
from lowtide._model.extras import require_extra

_FOLDERS = {name: name for name in ("sndlib", "backbone", "caida", "gabriel")} | {"zoo": "topozoo"}
_NAME = re.compile(rf"({'|'.join(_FOLDERS)}):(.*)", re.I)


def find(path: PathLike, dialect: Dialect) -> Source | None:
    """The node-link JSON that a name means, or None if it is a file's path."""
    match = _NAME.fullmatch(str(path))
    if match is None or Path(path).exists():
        return None
    folder = require_extra("catalog", str(path)) / "data" / _FOLDERS[match[1].lower()]
    files = {f.relative_to(folder).with_suffix("").as_posix(): f for f in folder.rglob("*.json")}
    for name, file in files.items():
        if name.casefold() == Path(match[2]).as_posix().casefold():
            title = f"{match[1].lower()}:{name.replace('/', '-')}"
            return Source(title, file.read_bytes(), dialect)
    remedy = suggest(match[2], files) or f"Its names are like {min(files)}."
    raise InputError(f"the catalog {match[1]} has no {match[2]!r}", remedy.strip())
