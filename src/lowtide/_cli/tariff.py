"""The options that say what energy costs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import lowtide
from lowtide._cli.flags import option

_costing = partial(option, section="Tariff")
Objective = Annotated[
    str | None, _costing("Spend changes where this is dearest.", "energy|money|carbon")
]


@dataclass(frozen=True)
class TariffOptions:
    price: Annotated[str | None, _costing("Of a kWh, or a table by time.", "MONEY|FILE")] = None
    carbon: Annotated[str | None, _costing("Grams of CO2 a kWh, likewise.", "GRAMS|FILE")] = None
    currency: Annotated[str | None, _costing("The price's, such as EUR.", "NAME")] = None
    pue: Annotated[float, _costing("A site's kWh for each of its equipment.", "FACTOR")] = 1.0

    @property
    def files(self) -> list[Path]:
        return [Path(given) for given in (self.price, self.carbon) if given]

    def tariff(self, timezone: str | None = None) -> lowtide.Tariff:
        from lowtide._model.plan import Tariff

        def read(written: str | None) -> float | lowtide.TariffSeries | None:
            try:
                return None if written is None else float(written)
            except ValueError:
                return lowtide.read_tariff_series(str(written), timezone=timezone)

        return Tariff(read(self.price), read(self.carbon), self.currency or "", self.pue)
