"""Outages and trade-offs, as the terminal shows them."""

from rich.console import Group

from lowtide._model.network import Network
from lowtide._model.results import Tradeoff, WakeTable, WhatIf
from lowtide._report.risk_wording import WAKE_TERMS, cut_off, growth, load, to_wake
from lowtide._report.terminal.screen import assumptions, literal, section, table
from lowtide._report.wording import percent, watts


def outage_text(network: Network, case: WhatIf) -> Group:
    rows = [("Fullest link", f"{load(case.peak)}, {case.peak.link}")] if case.peak else []
    rows += [("Cut off", lost)] if (lost := cut_off(network, case, 10)) else []
    rows.append(("Wake", to_wake(case)))
    terms = [literal(WAKE_TERMS, "dim")] if case.wake and to_wake(case) != "nothing" else []
    return section(f"Without {' and '.join(case.failed)}", table(None, rows), *terms)


def wake_table_text(network: Network, found: WakeTable, *, pairs: bool) -> Group:
    rows = [
        (" and ".join(case.failed), load(case.peak), cut_off(network, case, 3), to_wake(case))
        for case in found.cases
    ]
    total = len(rows) + found.left_out
    title = f"The worst {len(rows):,} of {total:,} double failures" if pairs else "What to wake"
    header = ("If this fails", "Fullest link", "Cut off", "Wake")
    return section(title, table(header, rows, right=[1]), literal(WAKE_TERMS, "dim"))


def tradeoff_text(name: str, found: Tradeoff) -> Group:
    rows, refused = [], []
    for point in found.points:
        policy = point.protect, percent(point.max_util), percent(point.headroom)
        if (summary := point.summary) is None:
            refused.append(literal(f"{', '.join(policy)}: {point.reason}"))
            continue
        saved = watts(point.watts_saved or 0) + (" *" if point.efficient else "  ")
        cuts = " !" if summary.routers_that_cut_off else "  "
        loads = load(summary.worst_failure), load(summary.worst_router_failure) + cuts
        rows.append((*policy, saved, growth(summary.growth_survived), *loads))
    header = ("Protect", "Limit", "Headroom", "Saved", "Growth", "Failure", "Router")
    key = (
        "Growth is what that policy survives. Failure and Router are the fullest link after the "
        "worst failure, and after that of a router. * No other plan saves as much at less risk. "
        "! A router's failure cuts others off."
    )
    if any(point.summary and point.protect == "none" for point in found.points):
        key += " Under the protection none, so may a link's, and lost traffic loads nothing."
    return Group(
        literal(f"{name}: watts against risk (power model {found.power_model}).", "bold"),
        literal("The independent checker has passed each plan, for its own policy."),
        section("Plans", table(header, rows, right=range(1, 7)), literal(key, "dim")),
        section("No safe plan", *refused),
        assumptions(found.assumptions),
    )
