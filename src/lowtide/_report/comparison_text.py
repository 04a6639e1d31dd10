"""Methods side by side, as the terminal and a spreadsheet show them."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean, stdev

from rich.console import Group

from lowtide._model import text
from lowtide._planners.comparison import Comparison, MethodResult
from lowtide._report.screen import assumptions, bullets, literal, policy_rows, section, table, watts

_SUMMARY_COLUMNS = (
    "power_model",
    "watts_before",
    "watts_after",
    "saved_percent",
    "links_asleep",
    "directions_asleep",
    "routers_asleep",
    "max_utilization",
    "max_stretch",
    "watts_lower_bound",
    "gap_percent",
)
CSV_COLUMNS = ("method", "seed", "safe", *_SUMMARY_COLUMNS, "metrics_changed", "seconds", "reason")


def comparison_rows(found: Comparison) -> list[list[object]]:
    """One row for each run, under CSV_COLUMNS."""
    return [
        [
            getattr(result.summary, name, None) if name in _SUMMARY_COLUMNS else vars(result)[name]
            for name in CSV_COLUMNS
        ]
        for result in found.results
    ]


def comparison_text(name: str, found: Comparison) -> Group:
    by_method: dict[str, list[MethodResult]] = {}
    for result in found.results:
        by_method.setdefault(result.method, []).append(result)
    rows = [_row(runs) for runs in by_method.values()]
    header = [title for title in max(rows, key=len) if any(row.get(title) for row in rows)]
    seeds = len(found.results) // len(by_method)
    lines = ["Links, ways (single directions) and routers count what sleeps."]
    if today := next((result.summary for result in found.results if result.summary), None):
        peak = f"{today.max_utilization_before:.1%}"
        lines.insert(0, f"Today: {watts(today.watts_before)}, and a peak utilisation of {peak}.")
    if "Metrics" in header:
        lines.append("Metrics counts those changed: a one-off reconvergence.")
    if seeds > 1:
        lines.append(f"Means over the safe runs of {seeds} seeds; +- is the standard deviation.")
    refused = [_refusal(runs) for runs in by_method.values() if not all(run.safe for run in runs)]
    return Group(
        literal(f"{name}: {text.count(len(rows), 'method')} ({found.power_model})", "bold"),
        "",
        table(header, ([row.get(t, "") for t in header] for row in rows), range(1, len(header))),
        "",
        *map(literal, lines),
        section("Unsafe", bullets(refused)) if refused else Group(),
        section("Policy", table(None, policy_rows(found.policy, found.routing))),
        assumptions(found.assumptions),
    )


def _row(runs: list[MethodResult]) -> dict[str, str]:
    safe = [run for run in runs if run.safe]
    summaries = [run.summary for run in safe or runs if run.summary]
    if not summaries:
        return {"Method": runs[0].method, "Saved": "no plan"}

    def mean(name: str) -> float:
        return fmean(getattr(summary, name) or 0 for summary in summaries)

    saved = [summary.saved_percent for summary in summaries]
    spread = f"+-{stdev(saved):.1f}" if len(set(saved)) > 1 else ""
    return {
        "Method": runs[0].method,
        "Watts": f"{mean('watts_after'):,.0f}",
        "Saved": f"{fmean(saved):.1f}{spread}%" if safe else "unsafe",
        "Links": f"{round(mean('links_asleep'), 1):g}",
        "Ways": _if_any(mean("directions_asleep")),
        "Routers": f"{round(mean('routers_asleep'), 1):g}",
        "Metrics": _if_any(fmean(run.metrics_changed for run in safe or runs)),
        "Peak": f"{mean('max_utilization'):.0%}",
        "Stretch": f"{stretch:.2f}" if (stretch := mean("max_stretch")) else "",
        "Gap": f"{mean('gap_percent'):.1f}%" if safe else "",
        "Secs": f"{fmean(run.seconds for run in runs):.1f}",
    }


def _if_any(number: float) -> str:
    return f"{round(number, 1):g}" if number else ""


def _refusal(runs: Sequence[MethodResult]) -> str:
    unsafe = [run for run in runs if not run.safe]
    which = f" ({len(unsafe)} of {len(runs)} seeds)" if len(runs) > 1 else ""
    return f"{runs[0].method}{which}: {unsafe[0].reason}."
