"""A schedule, as the terminal shows it."""

from rich.console import Group, RenderableType

from lowtide._model import text
from lowtide._model.plan import Plan, Schedule, coverage_notes
from lowtide._report.cautions import load_cautions
from lowtide._report.terminal.screen import cautions, literal, section, table, terms
from lowtide._report.wording import percent, schedule_headline, worth

_MAX_NAMES = 30


def schedule_text(schedule: Schedule) -> Group:
    summary, settings = schedule.summary, schedule.terms
    name, model = settings.network_name, summary.power_model
    headline = f"{name}: {schedule_headline(summary)} (power model {model})."
    matrices = "quietest matrix" if settings.policy.plan_for == "quietest" else "matrices"
    matrices = "counters" if summary.proved_for == "counters" else matrices
    checked = f"{matrices} plus {percent(schedule.headroom)}"
    week = [
        ("Link power saved", f"{summary.link_saved_percent:.1f}%"),
        ("Total power saved", f"{summary.saved_percent:.1f}%"),
        ("Saved in a year", f"{summary.kwh_saved_per_year:,.0f} kWh"),
        *worth(summary).items(),
        ("Changes for each link and day", f"{summary.changes_per_link_per_day:.2f}"),
    ]
    return Group(
        literal(headline, "bold green" if summary.watts_after < summary.watts_before else "bold"),
        literal(f"The independent checker has passed each period for its {checked}."),
        cautions(coverage_notes(schedule)),
        cautions(load_cautions([period.plan for period in schedule.periods], schedule.headroom)),
        section(f"Periods, in {schedule.timezone} time", *_periods(schedule)),
        section(f"Over a week, under the model {summary.power_model}", table(None, week, [1])),
        terms(settings.policy, settings.routing, schedule.assumptions),
    )


def _periods(schedule: Schedule) -> list[RenderableType]:
    asleep = [_asleep(period.plan) for period in schedule.periods]
    shared = set(asleep[0]).intersection(*asleep)
    always = [name for name in asleep[0] if name in shared]
    rows = []
    for period, own in zip(schedule.periods, asleep, strict=True):
        s, which = period.plan.summary, [name for name in own if name not in shared]
        figures = f"{s.matrices:,}", f"{s.max_utilization:.0%}", f"{s.links_asleep:,}"
        rows.append((period.name, *figures, text.some(which, _MAX_NAMES)))
    peak = f"Peak with +{percent(schedule.headroom)}" if schedule.headroom else "Peak"
    header = ("When", "Matrices", peak, "Asleep", "Also asleep" if always else "Which")
    first = [literal(f"Always asleep: {text.some(always, _MAX_NAMES)}.")] if always else []
    return [*first, table(header, rows, right=[1, 2, 3])]


def _asleep(plan: Plan) -> list[str]:
    return [
        *(link.id for link in plan.asleep.links),
        *(f"{direction.link} from {direction.source}" for direction in plan.asleep.directions),
        *(f"card {ref.card} of {ref.router}" for ref in plan.asleep.cards),
        *(f"router {name}" for name in plan.asleep.routers),
    ]
