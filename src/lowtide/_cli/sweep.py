"""The options that say where a sweep runs."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from lowtide._sweep.mapping import Sweep


def _option(*names: str, **settings: Any) -> Any:
    return typer.Option(*names, rich_help_panel="Running", **settings)


@dataclass(frozen=True)
class SweepOptions:
    jobs: Annotated[
        int | None, _option(help="The most processes. Default: one for each core.", metavar="N")
    ] = None
    scheduler: Annotated[
        str | None,
        _option(help="Run on this Dask cluster, such as tcp://head:8786.", metavar="ADDRESS"),
    ] = None
    cache: Annotated[
        Path | None,
        _option(
            help="Keep finished cells here, to resume from. Default: your cache folder.",
            metavar="DIR",
            envvar="LOWTIDE_CACHE",
        ),
    ] = None
    no_cache: Annotated[bool, _option("--no-cache", help="Reuse no cell, and keep none.")] = False

    def sweep(self) -> Sweep:
        from platformdirs import user_cache_path

        from lowtide._sweep.mapping import Sweep

        cache = None if self.no_cache else self.cache or user_cache_path("lowtide") / "cells"
        return Sweep(jobs=self.jobs, scheduler=self.scheduler, cache=cache)
