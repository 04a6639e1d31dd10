"""The panels of a series over time."""

from collections.abc import Sequence

from lowtide._model.plan import Policy
from lowtide._model.traffic import Traffic
from lowtide._report.figures.chart import Chart, Panel, Place, Series
from lowtide._report.figures.palette import PLAN, TODAY, WARNING
from lowtide._report.pages.usage import Usage
from lowtide._report.wording import watts

Values = Sequence[float]


class TimeAxis:
    """Each panel takes one value for each matrix, and `name` is what is compared with today."""

    def __init__(self, traffic: Traffic, name: str) -> None:
        self._name, self._timed = name, traffic.times is not None
        self.places: Sequence[Place] = traffic.times or traffic.labels

    def chart(self, title: str, *panels: Panel) -> Chart:
        return Chart("timeline", title, panels, place_label="" if self._timed else "Matrix")

    def power(self, before: Values, after: Values, model: str) -> Panel:
        """The saving is drawn, since beside the total its changes would be too small to see."""
        saved = [old - new for old, new in zip(before, after, strict=True)]
        name = f"Saved, of {watts(max(before))} under the power model {model}"
        series = (
            Series(name, self.places, saved, PLAN, "steps"),
            Series("Power, all awake", self.places, before, shape="unseen"),
            Series(f"Power, {self._name}", self.places, after, shape="unseen"),
        )
        return Panel("Power saved (W)", series, style="{:,.0f} W")

    def utilization(self, today: Usage, peaks: Values, policy: Policy, *more: Series) -> Panel:
        series = (
            Series("Peak, all awake", self.places, (100 * today.peak_by_matrix).tolist(), TODAY),
            Series(f"Peak, {self._name}", self.places, [100 * peak for peak in peaks], PLAN),
            *more,
        )
        limits = {"Limit": 100 * policy.max_util}
        return Panel("Peak utilisation (%)", series, style="{:.1f}%", limits=limits)

    def sleep(self, asleep: Values, woken: Values) -> Panel:
        series = (
            Series("Links asleep", self.places, asleep, PLAN, "steps"),
            Series("Wake-ups", self.places, woken, WARNING, "spikes"),
        )
        return Panel("Links", series, whole_numbers=True)
