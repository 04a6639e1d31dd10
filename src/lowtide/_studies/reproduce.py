"""What all studies share: their names, their data files, and work as independent tasks.

A study is a module with two functions. `tasks(data, quick)` lists its work, and
`findings(results)` makes tables and figures from what the tasks returned, by key.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from lowtide._formats.decode.source import PathLike
from lowtide._model.errors import InputError, unknown
from lowtide._model.results import StudyFindings
from lowtide._solve.run import Progress, Run
from lowtide._sweep.run import Sweep, map_tasks

# Each is a module of this package, imported on use.
STUDIES = ("ruiz2015", "okonor2017", "maaloul2018", "sabahi2018")
ABILENE = "abilene-2004/totem/Abilene-Topo-10-04-2004.xml"

Key = tuple[str | int | float | None, ...]


@dataclass(frozen=True)
class Experiment:
    """One call that depends on no other, so that it can run anywhere and at any time.

    `function` is a module's own, its arguments can be pickled, and it returns what JSON can hold.
    It reads no files but those under the `Path` objects among its arguments.
    """

    key: Key
    function: Callable[..., Any]
    arguments: tuple[Any, ...]


def run_task(task: Experiment) -> Any:
    return task.function(*task.arguments)


def reproduce(
    study: str,
    data: PathLike,
    *,
    quick: bool = False,
    sweep: Sweep | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> StudyFindings:
    """Run a paper's experiments on the data sets in a folder; the manual lists them.

    `quick` runs a small sample. `sweep` says where the work runs: by default on all cores.
    """
    if study not in STUDIES:
        raise unknown("study", study, STUDIES)
    module = import_module(f"lowtide._studies.{study}.study")
    tasks: list[Experiment] = module.tasks(Path(data).absolute(), quick)
    report = partial(Run(progress=progress).report, f"Running {study}")
    keys = [task.key for task in tasks]
    results = dict(zip(keys, map_tasks(run_task, tasks, sweep, report), strict=True))
    found: StudyFindings = module.findings(results)
    sample = "This is a quick sample, so its figures cannot be compared with the published ones."
    return replace(found, notes=(sample, *found.notes)) if quick else found


def data_file(data: Path, name: str) -> Path:
    """A file that a study needs, by its place in the folder of data sets."""
    if not (data / name).exists():
        remedy = "Give --data or LOWTIDE_DATA the folder that docs/reference/data.md describes."
        raise InputError("the study needs this file", remedy, file=str(data / name))
    return data / name
