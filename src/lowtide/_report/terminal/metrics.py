"""A plan's new metrics and its order of sleep, as the terminal shows them."""

from rich.console import RenderableType

from lowtide._model import text
from lowtide._model.network import Network
from lowtide._model.plan import Plan
from lowtide._report.terminal.screen import literal, section, table
from lowtide._report.wording import metric_changes


def metrics_text(plan: Plan, network: Network, most: int) -> list[RenderableType]:
    sections: list[RenderableType] = []
    if plan.metrics:
        rows = (
            (link, f"{source} -> {target}", str(old), str(new))
            for link, source, target, old, new in metric_changes(network, plan)[:most]
        )
        more = f" The first {most} are shown." if len(plan.metrics) > most else ""
        warning = (
            f"Setting {text.count(len(plan.metrics), 'new metric')} is a one-off reconvergence "
            f"of the whole network. Do it once, before any link sleeps.{more}"
        )
        listing = table(("Link", "Direction", "Today", "Plan"), rows, right=[2, 3])
        sections.append(section("Metrics", literal(warning), listing))
    if plan.order:
        single = plan.policy.sleep == "directions"
        names = [f"{w.link} ({w.source} -> {w.target})" if single else w.link for w in plan.order]
        steps = text.some(list(dict.fromkeys(names)), most)
        how = "Sleep in this order, and wake in reverse"
        if plan.policy.disruption_free:
            how += ", and only each link's own ends change their tables"
        sections.append(section("Order", literal(f"{how}: {steps}.")))
    return sections
