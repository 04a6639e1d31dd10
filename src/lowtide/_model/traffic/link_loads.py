"""Link loads as interface counters measured them."""

from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from lowtide._model.arrays import Floats, frozen
from lowtide._model.errors import InputError


@dataclass(frozen=True, eq=False)
class LinkLoads:
    """Bit/s indexed `[interval, direction]`, in the order of `Network`. NaN is not measured.

    `entering` and `leaving`, indexed `[interval, router]`, are the traffic that comes into the
    network at each router and goes out of it there, where that is measured too.
    """

    rates: Floats = field(repr=False)
    _: KW_ONLY
    entering: Floats | None = field(default=None, repr=False)
    leaving: Floats | None = field(default=None, repr=False)
    times: tuple[datetime, ...] | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        for name in ("rates", "entering", "leaving"):
            if (given := getattr(self, name)) is None:
                continue
            values = frozen(np.array(given, dtype=np.float64, ndmin=2))
            object.__setattr__(self, name, values)
            if values.ndim != 2 or not values.size or len(values) != len(self.rates):
                raise InputError("link loads need one row for each interval, and at least one")
            if (values < 0).any() or np.isinf(values).any():
                raise InputError("a load is negative or infinite", "Give NaN where it is unknown.")
        if self.times is not None and len(self.times) != len(self):
            raise InputError("link loads need one time for each interval")

    def __len__(self) -> int:
        """The number of intervals."""
        return len(self.rates)

    def select(self, intervals: ArrayLike) -> "LinkLoads":
        """A copy with only these intervals, given by position or as a mask."""
        chosen = np.atleast_1d(np.arange(len(self))[np.asarray(intervals)])
        return replace(
            self,
            rates=self.rates[chosen],
            entering=None if self.entering is None else self.entering[chosen],
            leaving=None if self.leaving is None else self.leaving[chosen],
            times=self.times and tuple(self.times[index] for index in chosen),
        )
