"""The sections of a plan's page that a change board and a night shift read."""

from lowtide._model import text
from lowtide._model.network import Network
from lowtide._model.plan import Peak, Plan
from lowtide._model.results import WakeTable
from lowtide._report.pages import tables
from lowtide._report.pages.content import Block, Cell, Grid, Row, Section, number
from lowtide._report.risk_wording import (
    WAKE_TERMS,
    cut_off,
    cutting_routers,
    growth,
    obstacles,
    to_wake,
)


def room_section(plan: Plan) -> Section:
    summary = plan.summary
    if not summary.max_utilization_before + summary.max_utilization:
        return Section("Room left", ())

    def loads(title: str, before: Peak | None, after: Peak | None) -> Row:
        today, planned = map(tables.peak, (before, after))
        return {
            "Figure": title,
            "Today": today,
            "Plan": planned,
            "Case": (after and after.failure) or "",
        }

    def delays(title: str, *ms: float | None) -> list[Row]:
        today, planned = (number(each, "{:,.1f} ms") for each in ms[:2])
        added = f"one demand gains up to {ms[2] or 0:,.1f} ms"
        return [{"Figure": title, "Today": today, "Plan": planned, "Case": added}] * bool(ms[1])

    factors = summary.growth_survived_before, summary.growth_survived
    today, planned = (Cell(growth(factor), factor) for factor in factors)
    rows: list[Row] = [
        {"Figure": "Growth survived", "Today": today, "Plan": planned, "Case": ""},
        loads("After the worst failure", summary.worst_failure_before, summary.worst_failure),
        loads(
            "After the worst router failure",
            summary.worst_router_failure_before,
            summary.worst_router_failure,
        ),
        *delays(
            "Longest delay",
            summary.max_delay_ms_before,
            summary.max_delay_ms,
            summary.max_added_delay_ms,
        ),
        *delays(
            "Longest delay after a failure",
            summary.max_delay_failure_ms_before,
            summary.max_delay_failure_ms,
            summary.max_added_delay_failure_ms,
        ),
    ]
    lead = (
        "Growth is of all traffic alike: up to where the plan breaks its policy, and to where "
        f"today's network passes the same limits. {cutting_routers(summary)}"
    )
    return Section("Room left", [lead.strip(), Grid("Today and under the plan", rows)])


def wake_section(network: Network, found: WakeTable) -> Section:
    rows: list[Row] = [
        {
            "If this fails": case.failed[0],
            "Wake": to_wake(case),
            "Fullest link until then": tables.peak(case.peak),
            "Cut off": cut_off(network, case, 4),
        }
        for case in found.cases
    ]
    rest = (
        f" {found.left_out:,} milder failures are left out; `lowtide check --wake-table` has all."
    )
    blocks: list[Block] = [WAKE_TERMS + rest * bool(found.left_out), Grid("Worst first", rows)]
    return Section("What to wake", blocks if rows else ())


def obstacle_grid(network: Network, plan: Plan) -> Grid:
    rows: list[Row] = [
        {
            "Held by": tables.sentence(each.cause)[:-1],
            "At stake": number(each.watts, "{:,.1f} W"),
            "Links": text.some(each.links, 4),
            "Lifted by": each.remedy,
        }
        for each in obstacles(network, plan.awake_reasons)
    ]
    return Grid("What holds most watts awake; once it is lifted, something else may", rows)
