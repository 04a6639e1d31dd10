"""The reading options that a plan remembers in its `inputs`.

Those that pick matrices from one series are not among them: a plan is often checked on another.
"""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from lowtide._model.defaults import COUNTER_ERROR, DefaultShare
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.traffic import Traffic


class NetworkReading(BaseModel, frozen=True):
    capacity: str | None = None
    capacity_unit: str | None = None
    instance: str | None = None
    area: str | None = None
    level: str | None = None
    max_paths: int | None = None
    accept_unmodelled: bool | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    timezone: str | None = None


class TrafficReading(BaseModel, frozen=True):
    traffic_unit: str | None = None
    bin_length: float | None = None
    query: list[str] | None = None
    router_label: str | None = None
    interface_label: str | None = None
    counter_direction: str | None = None
    margin: float | None = None
    counter_error: float | None = None
    gravity_peak: float | None = None
    fail: list[str] | None = None


class _Card(BaseModel, coerce_numbers_to_str=True, extra="forbid"):
    router: str
    name: str
    watts: float | None = None
    parent: str | None = None
    keep: bool = True


class _Saved(NetworkReading, TrafficReading, frozen=True, coerce_numbers_to_str=True):
    """It holds tables themselves, in place of their files' names."""

    link_load_unit: str | None = None  # apart, so that it is never applied to true matrices
    routers: dict[str, dict[str, Any]] | None = None
    cards: list[_Card] | None = None
    interfaces: list[dict[str, str | float]] | None = None
    rename: dict[str, str] | None = None


def remembered(content: Mapping[str, Any]) -> dict[str, Any]:
    try:
        return _Saved(**content).model_dump(exclude_none=True) if content else {}
    except ValidationError as errors:
        wrong = errors.errors()[0]
        cause = f"the plan's inputs.{wrong['loc'][0]} is wrong: {wrong['msg'].lower()}"
        raise InputError(cause, "Correct or remove it.") from None


def to_remember(network: Network, traffic: Traffic) -> dict[str, Any]:
    error = traffic.counters.readings.error if traffic.counters else COUNTER_ERROR
    given = {} if isinstance(error, DefaultShare) else {"counter_error": error}
    return {**network._read_with, **given}
