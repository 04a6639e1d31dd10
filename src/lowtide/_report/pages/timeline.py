"""The panels of a series over time."""

from collections.abc import Sequence

from lowtide._model.plan import PlanSummary, Policy
from lowtide._model.results import ReplayInterval
from lowtide._model.traffic import Traffic
from lowtide._report.figures.chart import Chart, Panel, Place, Series
from lowtide._report.figures.palette import PLAN, TODAY, WARNING
from lowtide._report.pages.usage import Usage
from lowtide._report.wording import watts

Values = Sequence[float]
Steps = Sequence[PlanSummary | ReplayInterval]


class TimeAxis:
    """Each panel takes one value for each matrix, and `name` is what is compared with today."""

    def __init__(self, traffic: Traffic, name: str) -> None:
        self._name, self._timed = name, traffic.times is not None
        self.places: Sequence[Place] = traffic.times or traffic.labels

    def chart(self, title: str, *panels: Panel) -> Chart:
        return Chart("timeline", title, panels, place_label="" if self._timed else "Matrix")

    def utilization(self, today: Usage, peaks: Values, policy: Policy, *more: Series) -> Panel:
        before = Series("Peak, all awake", self.places, list(100 * today.peak_by_matrix), TODAY)
        after = Series(f"Peak, {self._name}", self.places, [100 * peak for peak in peaks], PLAN)
        limits = {"Limit": 100 * policy.max_util}
        return Panel("Peak utilisation (%)", [before, after, *more], style="{:.1f}%", limits=limits)

    def overview(self, steps: Steps, model: str, utilization: Panel, woken: Values) -> Chart:
        """The saving is drawn, since beside the total its changes would be too small to see."""
        before, after = [s.watts_before for s in steps], [s.watts_after for s in steps]
        saved = [s.watts_before - s.watts_after for s in steps]
        name = f"Saved, of {watts(max(before))} under the power model {model}"
        power = (
            Series(name, self.places, saved, PLAN, "steps"),
            Series("Power, all awake", self.places, before, shape="unseen"),
            Series(f"Power, {self._name}", self.places, after, shape="unseen"),
        )
        asleep = Series("Links asleep", self.places, [s.links_asleep for s in steps], PLAN, "steps")
        wake_ups = Series("Wake-ups", self.places, woken, WARNING, "spikes")
        saving = Panel("Power saved (W)", power, style="{:,.0f} W")
        links = Panel("Links", [asleep, wake_ups], whole_numbers=True)
        return self.chart("Power, peak utilisation and wake-ups", saving, utilization, links)
