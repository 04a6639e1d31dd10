"""Methods side by side, as the terminal and a spreadsheet show them."""

import math
from statistics import fmean, stdev

from rich.console import Group

from lowtide._model import text
from lowtide._model.results import Comparison, MethodResult, by_scale
from lowtide._report.terminal.screen import bullets, literal, section, table, terms
from lowtide._report.wording import comparison_headline, watts, worth_rows

_NOTES = {
    "Links": "Links counts those asleep.",
    "Directions": "Directions counts those asleep singly.",
    "Failure": "Failure is the peak utilisation after the worst single failure.",
    "Metrics": "Metrics counts those changed: a one-off reconvergence. Such a plan has a bound of "
    "its own, so its gap differs.",
}
_WORTH_COLUMNS = ("money_saved_per_year", "co2_kg_saved_per_year")
CSV_COLUMNS = (
    *("method", "seed", "scale", "safe"),
    *("power_model", "watts_before", "watts_after", "saved_percent"),
    *("links_asleep", "directions_asleep", "routers_asleep"),
    *("max_utilization", "max_stretch", "watts_lower_bound", "gap_percent"),
    *("metrics_changed", "seconds", "reason"),
    *_WORTH_COLUMNS,
)


def comparison_rows(found: Comparison) -> list[list[object]]:
    """One row for each run, under CSV_COLUMNS."""
    return [
        [vars(run).get(name, getattr(run.summary, name, None)) for name in CSV_COLUMNS]
        for run in found.results
    ]


def comparison_text(name: str, found: Comparison) -> Group:
    scales = by_scale(found.results)
    groups: dict[tuple[float, str], list[MethodResult]] = {}
    for result in found.results:
        groups.setdefault((result.scale, result.method), []).append(result)
    groups = dict(sorted(groups.items(), key=lambda item: (item[0][0], _mean_watts(item[1]))))
    at = {scale: f" at scale {scale:g}" if len(scales) > 1 else "" for scale in scales}
    rows = [{"Scale": at[s] and f"{s:g}", **_row(runs)} for (s, _), runs in groups.items()]
    header = [title for title in max(rows, key=len) if any(row.get(title) for row in rows)]
    figures = range(header.index("Method") + 1, len(header))
    seeds = len(found.results) // len(groups)
    lines = []
    for scale, runs in scales.items():
        if today := next((run.summary for run in runs if run.summary), None):
            draw, peak = watts(today.watts_before), today.max_utilization_before
            lines.append(f"Today{at[scale]}: {draw}, and a peak utilisation of {peak:.1%}.")
    lines += [note for title, note in _NOTES.items() if title in header]
    if seeds > 1:
        lines.append(f"Means over the safe runs of {seeds} seeds; +- is the standard deviation.")
    refused = []
    for (scale, method), runs in groups.items():
        if unsafe := [run for run in runs if not run.safe]:
            which = f" ({len(unsafe)} of {len(runs)} seeds)" if len(runs) > 1 else ""
            refused.append(f"{method}{at[scale]}{which}: {unsafe[0].reason}.")
    headline = comparison_headline(scales[max(scales)]) + at[max(scales)]
    return Group(
        literal(f"{name}: {headline} (power model {found.power_model}).", "bold"),
        literal(f"{text.count(len(groups) // len(scales), 'method')} ran under one policy."),
        "",
        table(header, ([row.get(title, "") for title in header] for row in rows), figures),
        "",
        *map(literal, lines),
        section("Unsafe", bullets(refused)) if refused else Group(),
        terms(found.policy, found.routing, found.assumptions),
    )


def _mean_watts(runs: list[MethodResult]) -> float:
    """The order of the rows: methods with no safe plan come last."""
    safe = [run.summary.watts_after for run in runs if run.safe and run.summary]
    return round(fmean(safe), 6) if safe else math.inf


def _row(runs: list[MethodResult]) -> dict[str, str]:
    safe = [run for run in runs if run.safe]
    summaries = [run.summary for run in safe or runs if run.summary]
    if not summaries:
        return {"Method": runs[0].method, "Saved": "no plan"}

    def mean(name: str) -> float:
        return fmean(getattr(summary, name) or 0 for summary in summaries)

    failure = fmean(s.worst_failure.utilization if s.worst_failure else 0 for s in summaries)
    saved = [summary.saved_percent for summary in summaries]
    # The runs share one tariff, so all of them have a worth or none has.
    money, co2 = (None if getattr(summaries[0], n) is None else mean(n) for n in _WORTH_COLUMNS)
    spread = f"+-{stdev(saved):.1f}" if len(set(saved)) > 1 else ""
    return {
        "Method": runs[0].method,
        "Watts": f"{mean('watts_after'):,.0f}",
        "Saved": f"{fmean(saved):.1f}{spread}%" if safe else "unsafe",
        **(worth_rows(money, co2, summaries[0].currency, " a year") if safe else {}),
        "Links": f"{round(mean('links_asleep'), 1):g}",
        "Directions": _if_any(mean("directions_asleep")),
        "Routers": _if_any(mean("routers_asleep")),
        "Metrics": _if_any(fmean(run.metrics_changed for run in safe or runs)),
        "Peak": f"{mean('max_utilization'):.0%}",
        "Failure": f"{failure:.0%}" if failure else "",
        "Stretch": f"{stretch:.2f}" if (stretch := mean("max_stretch")) else "",
        "Gap": f"{mean('gap_percent'):.1f}%" if safe else "",
        "Secs": f"{fmean(run.seconds for run in runs):.1f}",
    }


def _if_any(number: float) -> str:
    return f"{round(number, 1):g}" if number else ""
