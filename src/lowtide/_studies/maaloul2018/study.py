"""The experiments of Maaloul et al. on routing within flow tables."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from lowtide._analysis.topology import fewest_hops
from lowtide._kernels.jit import working_clock
from lowtide._model.errors import NoPlanError
from lowtide._model.plan import PRESETS
from lowtide._model.results import StudyFindings
from lowtide._planning.plan import plan
from lowtide._studies.maaloul2018 import findings as found
from lowtide._studies.maaloul2018.findings import FIRST_FITS, Setting
from lowtide._studies.maaloul2018.instances import NETWORKS, files, instance, stated
from lowtide._studies.maaloul2018.published import DEMANDS, SHARES
from lowtide._studies.reproduce import Experiment, Key

_PRESET = "maaloul2018"
_QUICK_NETWORKS = ("Abilene", "Nobel-germany")


def tasks(data: Path, quick: bool) -> list[Experiment]:
    networks = _QUICK_NETWORKS if quick else NETWORKS
    for name in (*networks, "France"):
        files(data, name)
    settings = dict.fromkeys(s for name in networks for s in _settings(name, quick))
    return [
        Experiment(("France", "stated"), why_france_fails, (data,)),
        *(Experiment(tuple(setting), run_setting, (data, setting)) for setting in settings),
    ]


def _settings(name: str, quick: bool) -> Iterator[Setting]:
    step = 4 if quick else 1
    for matrix in ("tm1", "tm2"):
        for share in SHARES[1 + (matrix == "tm2") :] if quick else SHARES:
            for method in ("exact", *FIRST_FITS, "search", "search-wildcard"):
                yield Setting(name, method, matrix, share)
        for factor in found.FACTORS[::step]:
            yield Setting(name, FIRST_FITS[0], matrix, factor=factor)
    for share in found.FAIRNESS_SHARES[::step]:
        yield Setting(name, FIRST_FITS[0], share=share)
    if name in found.LARGE:
        for limit in found.LIMITS[::step]:
            yield from (Setting(name, method, limit=limit) for method in FIRST_FITS)


def run_setting(data: Path, setting: Setting) -> dict[str, Any]:
    """The plan's summary, or else `error`."""
    network, traffic = instance(data, setting.network, setting.matrix)
    method, _, match = setting.method.partition("-wild")
    share = setting.share
    rules = None if share == 100 else math.ceil(DEMANDS[setting.network] * share / 100)
    policy = replace(PRESETS[_PRESET].policy, max_util=setting.limit, rules=rules)
    policy = replace(policy, rule_match="wildcard" if match else "pair")
    seconds, started = found.EXACT_SECONDS if method == "exact" else None, working_clock()
    scaled = traffic.scaled(setting.factor)
    try:
        made = plan(network, scaled, policy, method=method, preset=_PRESET, time_limit=seconds)
    except NoPlanError as error:
        return {"error": str(error)}
    names = network.router_names
    ends = zip(traffic.sources, traffic.destinations, fewest_hops(network, traffic), strict=True)
    fewest = {(names[source], names[target]): int(hops) for source, target, hops in ends}
    extra = Counter(len(r.links) - fewest[r.source, r.target] for r in made.paths or ())
    shares = [100 * extra[hops] / extra.total() for hops in range(max(extra) + 1)]
    return {**asdict(made.summary), "seconds": working_clock() - started, "extra_hops": shares}


def why_france_fails(data: Path) -> str | None:
    try:
        plan(*stated(data, "France"), preset=_PRESET)
    except NoPlanError as error:
        return str(error)
    return None


def findings(results: Mapping[Key, Any]) -> StudyFindings:
    return found.Results(results).findings()
