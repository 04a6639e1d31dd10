"""What all studies share: their table, and work as independent cells.

A study is a module with two functions. `cells(data, quick)` lists its work, and
`findings(results)` makes tables and figures from what the cells returned, by key.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from lowtide._formats.source import PathLike
from lowtide._model.errors import InputError, unknown
from lowtide._model.findings import Findings
from lowtide._planners.run import Progress

# Each is a module of this package, imported on use.
STUDIES = ("ruiz2015", "okonor2017", "maaloul2018", "sabahi2018")

Key = tuple[str | int | float | None, ...]


@dataclass(frozen=True)
class Cell:
    """One call that depends on no other, so that it can run anywhere and at any time.

    `function` is a module's own, its arguments can be pickled, and it returns what JSON can hold.
    """

    key: Key
    function: Callable[..., Any]
    arguments: tuple[Any, ...]


def run_cell(cell: Cell) -> Any:
    return cell.function(*cell.arguments)


def reproduce(
    study: str,
    data: PathLike,
    *,
    quick: bool = False,
    map: Callable[[Callable[[Cell], Any], Sequence[Cell]], Iterable[Any]] = map,
    progress: Callable[[Progress], None] | None = None,
) -> Findings:
    """Run a paper's experiments on the data sets in a folder; docs/studies.md lists them.

    `quick` runs a small sample. `map` runs the independent parts and yields their results in
    order, so an executor's `map` spreads them over its workers.
    """
    if study not in STUDIES:
        raise unknown("study", study, STUDIES)
    module = import_module(f"lowtide._studies.{study}")
    cells: list[Cell] = module.cells(Path(data), quick)
    results = {}
    for cell, result in zip(cells, map(run_cell, cells), strict=True):
        results[cell.key] = result
        if progress is not None:
            progress(Progress(stage=f"Running {study}", fraction=len(results) / len(cells)))
    found: Findings = module.findings(results)
    sample = "This is a quick sample, so its figures cannot be compared with the published ones."
    return replace(found, notes=(sample, *found.notes)) if quick else found


def data_file(data: Path, name: str) -> Path:
    """A file that a study needs, by its place in the folder of data sets."""
    if not (data / name).exists():
        raise InputError(
            "the study needs this file",
            "Give --data the folder of data sets that docs/studies.md describes.",
            file=str(data / name),
        )
    return data / name
