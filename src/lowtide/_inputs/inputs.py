"""`Inputs`: the files of one job, and how to read them."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, Self, cast

from pydantic import BeforeValidator, PrivateAttr, ValidationError

from lowtide._check.verify import require_same_network
from lowtide._estimation.gravity import PEAK, gravity
from lowtide._formats import reading
from lowtide._formats.decode import units, zones
from lowtide._formats.decode.dialect import Dialect, DialectOptions
from lowtide._formats.network.interface_table import rows_of
from lowtide._formats.network_reading import (
    read_card_records,
    read_network,
    read_ports,
    read_router_facts,
)
from lowtide._formats.traffic.names import read_renames
from lowtide._inputs.given import given_traffic, still_to_fail
from lowtide._inputs.saved import NetworkReading, TrafficReading, remembered
from lowtide._model.defaults import MARGIN
from lowtide._model.errors import InputError
from lowtide._model.network import Card, Network, fingerprints
from lowtide._model.plan import Plan, Schedule, taken_out
from lowtide._model.routing import RoutingKind, routing_kind
from lowtide._model.traffic import Traffic, traffic_on

_log = logging.getLogger("lowtide.inputs")
_OF_SERIES = ("query", "router_label", "interface_label", "counter_direction")


def _listed(given: Any) -> list[str]:
    return [*map(str, [given] if isinstance(given, str | Path) else given)]


_Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]


class Inputs(NetworkReading, TrafficReading, frozen=True, extra="forbid"):
    """The files of one job and how to read them, under the names of the command's options.

    Rates, units and times are text, as on the command line, and `start` is `--from`. `bin_length`
    is in seconds. Plans made from what `read` returns remember these options, just as those that
    the command saves. Warnings go to the logger `lowtide.inputs`.

    >>> inputs = Inputs(network="examples/network.csv", traffic="examples/traffic.csv", scale=2)
    >>> network, traffic = inputs.read()
    >>> len(network.links), traffic.scale
    (10, 2.0)
    """

    network: Path
    traffic: _Names = ()
    routers: Path | None = None
    cards: Path | None = None
    interfaces: Path | None = None
    link_loads: _Names = ()
    gravity: bool | None = None
    rename: _Names = ()
    scale: float | None = None
    start: str | None = None
    until: str | None = None
    time_shift: str | None = None
    drop_outliers: bool = False
    _planned: dict[str, Any] = PrivateAttr(default_factory=dict)

    def __init__(self, **options: Any) -> None:
        try:
            super().__init__(**options)
        except ValidationError as errors:
            wrong = errors.errors()[0]
            raise InputError(
                f"the input {wrong['loc'][0]!r} is wrong: {wrong['msg'].lower()}"
            ) from None

    def read(self, routing: str | None = None) -> tuple[Network, Traffic]:
        """The network and traffic. Counters give an estimate if `routing` has explicit paths."""
        network = self._read_network()
        traffic = self._read_traffic(network, routing_kind(routing or "igp"))
        return _finished(network, self.fail, self._to_remember(network, traffic)), traffic

    def read_for(
        self, plan: Plan | Schedule, *, routing: str | None = None, ignore_fingerprint: bool = False
    ) -> tuple[Network, Traffic]:
        """As `read`, with the plan's own options wherever none is given here.

        Another network than the plan's is refused. With `capacity` it is a what-if, so the plan
        must then be checked with `ignore_fingerprint`.
        """
        terms = Schedule.of(plan).terms
        both = self._over(terms)
        network = both._read_network()
        left = planned_on = both._as_planned(network, terms)
        if not ignore_fingerprint:
            if self.capacity and terms.fingerprint not in fingerprints(left):
                original = self.model_copy(update={"capacity": None})._over(terms)
                planned_on = original._as_planned(original._read_network(), terms)
            require_same_network(terms, planned_on)
        return left, both._read_traffic(network, routing_kind(routing or terms.routing))

    def _as_planned(self, network: Network, plan: Plan) -> Network:
        fail = [*still_to_fail(network, plan), *(self.fail or ())]
        return _finished(network, fail, self._planned | {"fail": fail})

    def _over(self, plan: Plan) -> Self:
        """These options, with those that a plan remembers wherever none is given."""
        planned = remembered(plan.inputs)
        names = [*NetworkReading.model_fields, "traffic_unit", "bin_length"]
        own = {name: planned.get(name) for name in names}
        if self.link_loads:
            names = [*_OF_SERIES, *(["margin", "counter_error"] if self._loads_by_default else [])]
            own |= {name: planned.get(name) for name in names}
            own |= {"traffic_unit": planned.get("link_load_unit"), "bin_length": None}
        elif not self.traffic and "gravity_peak" in planned:
            own |= {"gravity": True, "gravity_peak": planned["gravity_peak"]}
        unset = {name: value for name, value in own.items() if getattr(self, name) is None}
        both = self.model_copy(deep=True, update=unset)
        both._planned.update(planned)
        return both

    def _estimated(self) -> Self:
        """For a job that needs matrices: counters then give an estimate, unless told otherwise."""
        return self.model_copy(update={"margin": MARGIN}) if self._loads_by_default else self

    @property
    def _loads_by_default(self) -> bool:
        """Whether there are link loads, and no option says if they give a proof or an estimate."""
        return bool(self.link_loads) and self.margin is None and self.counter_error is None

    @property
    def _dialect(self) -> DialectOptions:
        names = DialectOptions.__annotations__
        return cast(DialectOptions, {name: getattr(self, name) for name in names})

    def _read_network(self) -> Network:
        saved = [Card(**card) for card in self._planned.get("cards", ())]
        if saved and not self.cards and self.network.is_file():  # a pipe can be read only once
            try:
                own = self._with_cards(None).cards
            except InputError:  # it is whole only with them
                own = ()
            if any(card != Card(card.router, card.name) for card in own):  # it describes them too
                kept = {(card.router, card.name) for card in own if card.keep}
                saved = [replace(x, keep=x.keep or (x.router, x.name) in kept) for x in saved]
        network = self._with_cards(self.cards or saved or None)
        _warn(network.warnings)
        return network

    def _with_cards(self, cards: Path | list[Card] | None) -> Network:
        return read_network(
            self.network,
            routers=self.routers or self._planned.get("routers"),
            cards=cards,
            interfaces=self.interfaces or self._planned.get("interfaces"),
            **{name: getattr(self, name) for name in NetworkReading.model_fields},
        )

    def _read_traffic(self, network: Network, routing: RoutingKind) -> Traffic:
        traffic = traffic_on(network, self._read_any_traffic(network, routing))
        _warn(traffic.warnings)
        if traffic.estimated or not traffic.rates.any():
            _warn(traffic.caveats)
        return traffic if self.scale is None else traffic.scaled(self.scale)

    def _read_any_traffic(self, network: Network, routing: RoutingKind) -> Traffic | None:
        """The traffic before scaling, or None if there is none to read."""
        self._require_one_kind()
        dialect = Dialect(**self._dialect)
        start, end = (units.time(time) if time else None for time in (self.start, self.until))
        shift = units.duration(self.time_shift) if self.time_shift else None
        shared: dict[str, Any] = {
            "unit": self.traffic_unit,
            "rename": self._renames(),
            **self._dialect,
        }
        if not (self.link_loads or self.gravity):
            if not self.traffic and not reading.holds_traffic(self.network, network, dialect):
                return None
            return reading.read_traffic(
                self.traffic or self.network,
                network,
                start=start,
                end=end,
                time_shift=shift,
                drop_outliers=self.drop_outliers,
                bin_length=timedelta(seconds=self.bin_length) if self.bin_length else None,
                **shared,
            )
        start, end = (time and zones.placed(time, dialect.zone) for time in (start, end))
        if self.gravity:
            traffic = gravity(network, peak=self._peak)
        else:
            shared |= {name: getattr(self, name) for name in _OF_SERIES} | {
                "query": self.query or ()
            }
            first, last = (time and time - (shift or timedelta()) for time in (start, end))
            loads = reading.read_link_loads(
                self.link_loads, network, start=first, end=last, **shared
            )
            traffic = given_traffic(network, loads, routing, self.margin, self.counter_error)
        return reading.trimmed(traffic, start, end, shift, self.drop_outliers)

    @property
    def _peak(self) -> float:
        return PEAK if self.gravity_peak is None else self.gravity_peak

    def _renames(self) -> dict[str, str]:
        renames = {} if self.rename else dict(self._planned.get("rename", {}))
        for entry in self.rename:
            if "=" in entry and not Path(entry[:250]).exists():
                old, _, new = entry.partition("=")
                renames[old.strip()] = new.strip()
            else:
                renames |= read_renames(entry, Dialect(**self._dialect))
        return renames

    def _to_remember(self, network: Network, traffic: Traffic) -> dict[str, Any]:
        saved = {name: getattr(self, name) for name in NetworkReading.model_fields}
        dialect = Dialect(names=network.router_names, **self._dialect)
        tables: dict[str, Callable[[Path], Any]] = {
            "cards": lambda path: [vars(x.card) for x in read_card_records(path, dialect)],
            "interfaces": lambda path: rows_of(read_ports(path, dialect)),
            "routers": lambda path: read_router_facts(path, dialect) or None,
        }
        for name, path in ((name, path) for name in tables if (path := getattr(self, name))):
            if path.is_fifo():
                _warn([f"A plan cannot remember the pipe {path}, so give --{name} with it again."])
            else:
                saved[name] = tables[name](path)
        if self.link_loads:
            margin = MARGIN if traffic.estimated and self.margin is None else self.margin
            saved |= {"link_load_unit": self.traffic_unit, "margin": margin}
            saved |= {name: getattr(self, name) for name in ("counter_error", *_OF_SERIES)}
        elif self.gravity:
            saved |= {"gravity_peak": self._peak}
        else:
            saved |= {"traffic_unit": self.traffic_unit, "bin_length": self.bin_length}
        saved |= {"rename": self._renames() or None, "fail": self.fail or None}
        return {name: value for name, value in saved.items() if value is not None}

    def _require_one_kind(self) -> None:
        if bool(self.traffic) + bool(self.link_loads) + bool(self.gravity) > 1:
            raise InputError(
                "traffic files, --link-loads and --gravity exclude each other",
                "Give one. For several files of link loads, name their folder or repeat the flag.",
            )
        if self.margin is not None and not self.link_loads:
            raise InputError("--margin needs --link-loads", "To raise other traffic, use --scale.")
        if self.counter_error is not None and (self.margin is not None or not self.link_loads):
            raise InputError(
                "--counter-error needs --link-loads, and no --margin", "Give one of the two."
            )
        if self.gravity_peak is not None and not self.gravity:
            raise InputError("--gravity-peak needs --gravity", "Add that, or leave this out.")


def _finished(network: Network, fail: list[str] | None, read_with: dict[str, Any]) -> Network:
    """The network was made for this call alone, so it may still be told how it was read."""
    network = taken_out(network, fail) if fail else network
    vars(network)["_read_with"] = read_with
    return network


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _log.warning("%s", warning)
