"""`lowtide control`."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import lowtide
from lowtide._cli import console
from lowtide._cli.controller import ControllerOptions
from lowtide._cli.export import IgpName, NetworkInstance, device_option
from lowtide._cli.flags import Json, option, span
from lowtide._cli.inputs import CounterError, Margin
from lowtide._cli.network_inputs import NetworkOptions
from lowtide._cli.outputs import require_places
from lowtide._model.defaults import MARGIN, OSPF
from lowtide._model.errors import InputError, unknown

if TYPE_CHECKING:
    from lowtide._devices.live.driver import Devices


def _timing(help: str, default: str | None = None) -> Any:
    return option(help, "SPAN", section="Timing", default=default, parser=span)


@dataclass(frozen=True)
class DeviceOptions:
    driver: Annotated[str, device_option("frr, netconf or openflow.", "NAME")] = "frr"
    via: Annotated[
        str | None, device_option("For frr: what runs a command there: 'ssh {router}'.", "PREFIX")
    ] = None
    igp: IgpName = None
    card_command: Annotated[
        str | None,
        device_option("For frr: what powers a card there: 'tool {card} {power}'.", "COMMAND"),
    ] = None
    listen: Annotated[str, device_option("For openflow: where switches connect.", "HOST:PORT")] = (
        "127.0.0.1:6653"
    )
    datapath: Annotated[
        list[str] | None,
        device_option("For openflow: a switch's id, in hex; repeat it.", "ROUTER=ID"),
    ] = None

    host: Annotated[str, device_option("For netconf: with {router} or {loopback}.", "NAME")] = (
        "{router}"
    )
    port: Annotated[int, device_option("For netconf: the port of SSH.", "NUMBER")] = 830
    user: Annotated[str | None, device_option("For netconf: who logs in.", "NAME")] = None
    key_file: Annotated[Path | None, device_option("For netconf: a private key.", "FILE")] = None
    known_hosts: Annotated[
        Path | None, device_option("For netconf: the routers' keys.", "FILE", default="OpenSSH's")
    ] = None
    network_instance: NetworkInstance = "default"

    def devices(self, instance: str | None, area: str | None) -> Devices:
        if self.driver == "netconf":
            if instance is None:
                raise InputError("NETCONF needs the name of the IGP's process", "Give --instance.")
            names = ("host", "port", "user", "key_file", "known_hosts", "network_instance")
            reach = {name: getattr(self, name) for name in names}
            return lowtide.Netconf(
                instance=instance, area=area or "0", igp=self.igp or OSPF, **reach
            )
        if self.driver == "openflow":
            return lowtide.OpenFlow(self.listen, dict(map(_datapath, self.datapath or ())))
        if self.driver != "frr":
            raise unknown("driver", self.driver, ("frr", "netconf", "openflow"))
        if self.via is None:
            raise InputError(
                "--via must say how to reach the routers",
                "Give one such as 'ssh {router}', or use --driver openflow.",
            )
        return lowtide.Frr(self.via, self.igp or OSPF, self.card_command)


def _datapath(written: str) -> tuple[str, int]:
    router, _, number = written.rpartition("=")
    try:
        return router, int(number.replace(":", ""), 16)
    except ValueError:
        raise InputError(f"--datapath is {written!r}", "Write it like Paris=1a2b.") from None


@dataclass(frozen=True)
class PaceOptions:
    interval: Annotated[float, _timing("Between readings of the counters.", "10s")] = 10.0
    pause: Annotated[float, _timing("After each step has been confirmed.", "1s")] = 1.0
    timeout: Annotated[float, _timing("The longest wait for a device.", "60s")] = 60.0


def control(
    *,
    inputs: NetworkOptions,
    plan: Annotated[Path | None, option("The plan or schedule to follow.", "FILE")] = None,
    apply: Annotated[
        bool, option("Change the devices. Without it, only say how.", name="--apply")
    ] = False,
    wake_all: Annotated[
        bool, option("Restore every link and metric, and end.", name="--wake-all")
    ] = False,
    margin: Margin = None,
    counter_error: CounterError = None,
    state: Annotated[
        Path | None,
        option("Record what was changed.", "FILE", default="~/.local/state/lowtide/control.json"),
    ] = None,
    log: Annotated[Path | None, option("Append each event as a line of JSON.", "FILE")] = None,
    json: Json = False,
    reach: DeviceOptions,
    deciding: ControllerOptions,
    timing: PaceOptions,
    duration: Annotated[float | None, _timing("Stop after this long.")] = None,
) -> None:
    """Follow a plan or schedule on live routers or switches.

    It is a dry run, unless --apply is given.
    """
    if not wake_all and plan is None:
        raise InputError("there is nothing to do", "Give --plan FILE, or --wake-all.")
    require_places(log, read=[*inputs.files, plan, state])
    # Under NETCONF the plan says which part to read, and these two name it on the routers.
    given = inputs.model(**dict.fromkeys(["instance", "area"] if reach.driver == "netconf" else []))
    schedule, tuning = lowtide.read_schedule(plan) if plan else None, deciding.tuning(counter_error)
    given = given._over(schedule.terms) if schedule else given
    network = given._finished(given._read_network(), given._planned)
    read = network.igp.instance if network.igp else None
    devices = reach.devices(inputs.instance or read, inputs.area)
    pace = lowtide.ControlPace(**vars(timing))
    shared: dict[str, Any] = {"apply": apply, "pace": pace, "state": state, "log": log}
    if wake_all or schedule is None:
        shared |= {"wake_time": tuning.wake_time, "card_wake_time": tuning.card_wake_time}
        events = lowtide.wake_all(network, devices, **shared)
    else:
        with _stopping() as stop:
            events = lowtide.control(
                network,
                schedule,
                devices,
                controller=deciding.controller,
                tuning=tuning,
                margin=MARGIN if margin is None else margin,
                estimate=margin is not None,
                duration=duration,
                stop=stop,
                **shared,
            )
    if json:
        console.show_json({"summary": {"applied": apply, "events": len(events)}, "events": events})
    if not apply:
        console.tell("This was a dry run, and nothing was changed. Add --apply to change devices.")


@contextmanager
def _stopping() -> Iterator[threading.Event]:
    """Turns the signals that ask for an end into an event, so that everything wakes first."""
    stop = threading.Event()
    signals = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    # Setting it here could deadlock: the handler may interrupt `wait` while that holds the lock.
    before = [
        signal.signal(s, lambda *_: threading.Thread(target=stop.set).start()) for s in signals
    ]
    try:
        yield stop
    finally:
        for number, handler in zip(signals, before, strict=True):
            signal.signal(number, handler)
