"""The options that say how to read files, as a plan keeps them for `check`.

Those that pick matrices from one series are not kept: a plan is often checked on another.
"""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ValidationError

from lowtide._formats.dialect import Dialect
from lowtide._formats.network_reading import read_network, read_router_facts
from lowtide._model.errors import InputError
from lowtide._routing.gravity import PEAK
from lowtide._routing.tomogravity import MARGIN

if TYPE_CHECKING:
    from lowtide._cli.inputs import Inputs

_PLAIN = ("capacity", "capacity_unit", "encoding", "decimal", "date_order", "sheet")


class _Saved(BaseModel, coerce_numbers_to_str=True):
    capacity: str | None = None
    capacity_unit: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    traffic_unit: str | None = None
    link_load_unit: str | None = None  # apart, so that it is never applied to true matrices
    margin: float | None = None
    gravity_peak: float | None = None
    routers: dict[str, dict[str, Any]] | None = None
    rename: dict[str, str] | None = None


def to_save(inputs: Inputs) -> dict[str, Any]:
    saved = _Saved(**{name: getattr(inputs, name) for name in _PLAIN})
    saved.rename = inputs.renames() or None
    if isinstance(routers := inputs.router_facts(), Path):
        names = _router_names(inputs)
        routers = read_router_facts(routers, Dialect(names=names, **inputs.dialect))
    saved.routers = dict(routers) if routers else None
    if inputs.link_loads:
        saved.link_load_unit = inputs.traffic_unit
        saved.margin = MARGIN if inputs.margin is None else inputs.margin
    elif inputs.gravity:
        saved.gravity_peak = PEAK if inputs.gravity_peak is None else inputs.gravity_peak
    else:
        saved.traffic_unit = inputs.traffic_unit
    return saved.model_dump(exclude_none=True)


def _router_names(inputs: Inputs) -> tuple[str, ...]:
    if inputs.network.exists() and not inputs.network.is_file():
        return ()  # a pipe can be read only once
    return read_network(inputs.network, capacity=1.0, **inputs.dialect).router_names


def restored(inputs: Inputs, content: Mapping[str, Any]) -> dict[str, Any]:
    """The values for the options that are not given."""
    try:
        saved = _Saved(**content)
    except ValidationError as errors:
        wrong = errors.errors()[0]
        cause = f"the plan's inputs.{wrong['loc'][0]} is wrong: {wrong['msg'].lower()}"
        raise InputError(cause, "Correct or remove it.") from None
    values = {name: getattr(saved, name) for name in _PLAIN}
    values["traffic_unit"] = saved.link_load_unit if inputs.link_loads else saved.traffic_unit
    if inputs.link_loads:
        values["margin"] = saved.margin
    generated = not (inputs.traffic or inputs.link_loads) and saved.gravity_peak is not None
    if generated:
        values["gravity_peak"] = saved.gravity_peak
    return {name: value for name, value in values.items() if getattr(inputs, name) is None} | {
        "gravity": inputs.gravity or generated,
        "saved_routers": saved.routers,
        "saved_renames": saved.rename or {},
    }
