"""The time profiles of Sabahi Aziz et al., section 4.5, for which the paper gives no figures."""

from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

from lowtide._formats.reading import read_traffic
from lowtide._model.errors import NoPlanError
from lowtide._model.network import Network
from lowtide._model.results import StudyRow, Table
from lowtide._model.traffic import Traffic, series, traffic_on
from lowtide._operations.replay.replay import replay
from lowtide._operations.scheduling.make import schedule
from lowtide._studies.reproduce import Experiment, Key

METHODS = ("sle", "emst", "ead", "eaga", "search")
_HEADINGS = {
    "profile_saved_percent_00": "00-08",
    "profile_saved_percent_08": "08-16",
    "profile_saved_percent_16": "16-00",
    "profiles_saved_percent": "Next day",
    "profiles_unsafe_percent": "Unsafe",
    "profiles_unsafe_percent_after": "After step-up",
}


def tasks(
    instances: Mapping[str, tuple[Network, Traffic]], matrices: Path, quick: bool
) -> list[Experiment]:
    """Profiles from each network's day, replayed on the next, which `matrices` holds.

    A quick run has one network and method, and replays the same day.
    """
    first, (network, day) = next(iter(instances.items()))
    if quick:
        return [Experiment(("profiles", first, "ead"), run_profiles, (network, day, day, "ead"))]
    start = series.times_of(day, "the study")[0] + timedelta(days=1)
    unseen = read_traffic(matrices, network, start=start, end=start + timedelta(days=1))
    return [
        Experiment(("profiles", name, method), run_profiles, (network, day, next_day, method))
        for name, (network, day) in instances.items()
        for next_day in [traffic_on(network, unseen).scaled(day.scale or 1.0)]
        for method in METHODS
    ]


def run_profiles(
    network: Network, day: Traffic, next_day: Traffic, method: str
) -> dict[str, float] | str:
    """The figures that `_HEADINGS` names, or why there are none."""
    try:
        made = schedule(network, day, method=f"profiles:{method}", preset="sabahi2018", headroom=0)
    except NoPlanError as error:
        return f"No schedule: {error}."
    replayed = replay(network, next_day, made, controller="profiles").summary
    saved = [period.plan.summary.saved_percent for period in made.periods]
    counts = replayed.unsafe_intervals, replayed.unsafe_intervals_after
    unsafe = [100 * count / replayed.intervals for count in counts]
    return dict(zip(_HEADINGS, [*saved, replayed.saved_percent, *unsafe], strict=True))


def table(results: Mapping[Key, Any]) -> Table:
    rows = []
    for (kind, *names), found in results.items():
        for metric in _HEADINGS if kind == "profiles" else ():
            measured, note = (None, found) if isinstance(found, str) else (found[metric], "")
            rows.append(StudyRow(str(names[0]), str(names[1]), metric, None, measured, note))
    title = "Time profiles (section 4.5): percent saved under mahadevan, and of intervals unsafe"
    return Table(title, rows, _HEADINGS)
