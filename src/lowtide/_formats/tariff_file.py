"""A table of prices or carbon intensities by time."""

from typing import Unpack

from lowtide._formats.decode import units, zones
from lowtide._formats.decode.dialect import Dialect, DialectOptions
from lowtide._formats.decode.source import PathLike
from lowtide._formats.network_reading import sources_of
from lowtide._formats.tables.decimals import Decimals
from lowtide._formats.tables.frames import as_path
from lowtide._formats.tables.table import table_with
from lowtide._formats.tables.timestamps import Timestamps
from lowtide._model.plan import TariffSeries
from lowtide._model.traffic import in_utc

_CARBON = ("intensity", "carbonintensity", "carbon", "co2", "gco2kwh")
_COLUMNS = {"value": ("price", "cost", *_CARBON, "actual", "value", "forecast", "rate")}


def read_tariff_series(path: PathLike, **dialect: Unpack[DialectOptions]) -> TariffSeries:
    """Read a table such as `time,price` or `time,intensity`, for `Tariff`.

    Values are for a kWh, unless their heading says MWh. The keywords are those of `read_network`.
    """
    source, *_ = sources_of(as_path(path), how := Dialect(**dialect))
    if (table := table_with(source, _COLUMNS, "value")) is None:
        raise source.error("this is no tariff", "It needs a header such as time,price.", 1)
    column, stamps, values = table.columns(_COLUMNS)["value"], Timestamps(table), {}
    decimals, size = Decimals(table, [column.index]), 1e-3 if "mwh" in column.unit.lower() else 1
    for line, cells in table.rows():
        with source.errors_at(line):
            if cell := decimals.plain(cells[column.index]):  # a spot price may be negative
                value = units.number(cell.removeprefix("-"), "value")
                values[stamps.of_row(line, cells)] = size * (-value if cell[0] == "-" else value)
    times = [zones.placed(stamp.time, how.zone) for stamp in stamps.read() if stamp.time]
    if len(times) < max(1, len(values)):
        raise source.error("the tariff has no times", "Give each row a time and a value.")
    ordered = sorted(zip(map(in_utc, times), values.values(), strict=True))
    with source.errors_at():
        return TariffSeries(*map(tuple, zip(*ordered, strict=True)))
