"""What a kWh costs in money and in carbon, as one number or by time."""

import math
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cached_property

import numpy as np

from lowtide._model.arrays import Floats
from lowtide._model.errors import InputError, unknown
from lowtide._model.plan.schedule import zone
from lowtide._model.traffic import in_utc

OBJECTIVES = {"energy": None, "money": "price", "carbon": "carbon"}
_DAY = 86400


@dataclass(frozen=True)
class TariffSeries:
    """A price or a carbon intensity, each from its time up to the next.

    Outside the series, a time gets the mean for its time of week, or of day if there is no week.
    """

    times: tuple[datetime, ...]
    values: tuple[float, ...]

    def __post_init__(self) -> None:
        if not self.times or len(self.times) != len(self.values):
            raise InputError("a tariff's series needs one value for each time, and at least one")
        if not np.isfinite(self.values).all() or (np.diff(self._seconds) <= 0).any():
            raise InputError("a tariff's times must rise, and its values be numbers")

    @cached_property
    def _seconds(self) -> Floats:
        return np.array([in_utc(time).timestamp() for time in self.times])

    @cached_property
    def _end(self) -> float:
        steps = np.diff(self._seconds)
        return float(self._seconds[-1] + (np.median(steps) if len(steps) else _DAY))

    def at(self, seconds: Floats) -> Floats:
        """For each Unix time."""
        first, values = self._seconds[0], np.array(self.values)
        cycle = 7 * _DAY if self._end - first >= 7 * _DAY else _DAY
        # The same moment of each cycle that the series covers.
        alike = (seconds - first)[:, None] % cycle + np.arange(first, self._end, cycle)
        inside = (first <= seconds) & (seconds < self._end)
        alike[inside] = seconds[inside, None]
        known = alike < self._end
        total = (values[np.searchsorted(self._seconds, alike, "right") - 1] * known).sum(axis=1)
        return np.where(known.any(axis=1), total / known.sum(axis=1).clip(1), values.mean())


@dataclass(frozen=True)
class Tariff:
    """What a kWh costs: `price` in `currency`, and `carbon` in grams of CO2.

    `pue` is the kWh that a site draws for each kWh of its equipment. It multiplies both.
    """

    price: float | TariffSeries | None = None
    carbon: float | TariffSeries | None = None
    currency: str = ""
    pue: float = 1.0

    def __post_init__(self) -> None:
        for name in ("price", "carbon"):
            if isinstance(value := getattr(self, name), int | float) and not 0 <= value < math.inf:
                raise InputError(f"--{name} is {value:g}", "Give zero or more, for each kWh.")
        if not 1 <= self.pue <= 10:
            raise InputError(f"--pue is {self.pue:g}", "Give 1 or more, such as 1.5.")


def rate_at(tariff: Tariff, what: str, seconds: Floats) -> Floats | None:
    """The `price` or `carbon` at each Unix time, if it is given."""
    given = getattr(tariff, what)
    if given is None:
        return None
    return given.at(seconds) if isinstance(given, TariffSeries) else np.full(len(seconds), given)


def worth(tariff: Tariff, kwh: Floats, seconds: Floats) -> tuple[float | None, float | None]:
    """The money and the kg of CO2 in this energy, which is used at these Unix times."""
    price, carbon = (rate_at(tariff, what, seconds) for what in ("price", "carbon"))
    return (
        None if price is None else float(price @ kwh) * tariff.pue,
        None if carbon is None else float(carbon @ kwh) * tariff.pue / 1000,
    )


def worth_if_always(tariff: Tariff, kwh: float) -> tuple[float | None, float | None]:
    """As `worth`, for energy that is saved evenly in time."""
    price, carbon = (
        float(np.mean(given.values)) if isinstance(given, TariffSeries) else given
        for given in (tariff.price, tariff.carbon)
    )
    kwh *= tariff.pue
    return None if price is None else kwh * price, None if carbon is None else kwh * carbon / 1000


def week_of(moment: datetime, timezone: str) -> Floats:
    """The Unix time of each quarter of an hour in that week, from Monday 00:00 on a wall clock."""
    local = in_utc(moment).astimezone(zone(timezone))
    monday = datetime.combine(local.date() - timedelta(days=local.weekday()), time(), local.tzinfo)
    return np.array([(monday + timedelta(minutes=15 * n)).timestamp() for n in range(7 * 96)])


def hourly_weights(tariff: Tariff, objective: str, week: Floats) -> tuple[float, ...]:
    """How dear each hour of the week is, with a mean of 1. Empty if all are alike."""
    if objective not in OBJECTIVES:
        raise unknown("objective", objective, OBJECTIVES)
    if (what := OBJECTIVES[objective]) is None:
        return ()
    if (rates := rate_at(tariff, what, week)) is None:
        raise InputError(f"--objective {objective} needs --{what}", "Give a series by time.")
    hourly = rates.reshape(-1, 4).mean(axis=1).clip(0)
    return tuple((hourly / hourly.mean()).round(4).tolist()) if np.ptp(hourly) else ()
