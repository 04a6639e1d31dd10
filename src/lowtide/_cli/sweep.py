"""The options that say where a sweep runs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import lowtide
from lowtide._cli.flags import option
from lowtide._cli.help import RUNNING

_running = partial(option, section=RUNNING)


@dataclass(frozen=True)
class SweepOptions:
    jobs: Annotated[int | None, _running("The most processes.", "N", default="one a core")] = None
    scheduler: Annotated[
        str | None, _running("Run on this Dask cluster, such as tcp://head:8786.", "ADDRESS")
    ] = None
    cache: Annotated[
        Path | None,
        _running("Keep finished runs here.", "DIR", default="your cache", envvar="LOWTIDE_CACHE"),
    ] = None
    no_cache: Annotated[bool, _running("Reuse no run, and keep none.", name="--no-cache")] = False

    def sweep(self) -> lowtide.Sweep:
        from platformdirs import user_cache_path

        from lowtide._sweep.run import Sweep

        cache = None if self.no_cache else self.cache or user_cache_path("lowtide") / "sweeps"
        return Sweep(jobs=self.jobs, scheduler=self.scheduler, cache=cache)
