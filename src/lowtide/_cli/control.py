"""`lowtide control`."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import lowtide
from lowtide._cli import console
from lowtide._cli.controller import ControllerOptions
from lowtide._cli.export import IgpName, NetworkInstance
from lowtide._cli.flags import File, Option, Switch, span
from lowtide._cli.help import DEVICES, TIMING
from lowtide._cli.inputs import CounterError, Margin, NetworkOptions
from lowtide._cli.outputs import require_places
from lowtide._model.defaults import MARGIN, OSPF
from lowtide._model.errors import InputError, unknown


@dataclass(frozen=True)
class DeviceOptions:
    """How to reach the devices.

    driver: How to configure the devices: frr (vtysh on FRRouting), netconf or openflow.
    via: For the frr driver, the command prefix that runs a command on a router, such as 'ssh
        {router}'. Write {loopback} for the router's loopback address.
    card_command: For the frr driver, the command on a router that powers a line card on or off,
        such as 'tool {card} {power}'. Without it, line cards stay on.
    listen: For the openflow driver, the address on which Lowtide waits for switches to connect. The
        connection is not authenticated, so use a trusted network.
    datapath: For the openflow driver, the hexadecimal datapath ID of a router's switch, such as
        Paris=1a2b. Repeat it for each switch that does not report its router's name.
    host: For the netconf driver, the SSH host name of each router, in which {router} is replaced by
        its name and {loopback} by its loopback address.
    port: For the netconf driver, the SSH port on the routers.
    user: For the netconf driver, the SSH user name.
    key_file: For the netconf driver, the SSH private key to log in with. You can instead use an SSH
        agent, or set LOWTIDE_NETCONF_PASSWORD.
    known_hosts: For the netconf driver, the known_hosts file with the routers' SSH host keys.
    """

    driver: Annotated[str, Option("NAME", DEVICES)] = "frr"
    via: Annotated[str | None, Option("PREFIX", DEVICES)] = None
    igp: IgpName = None
    card_command: Annotated[str | None, Option("COMMAND", DEVICES)] = None
    listen: Annotated[str, Option("HOST:PORT", DEVICES)] = "127.0.0.1:6653"
    datapath: Annotated[list[str] | None, Option("ROUTER=ID", DEVICES)] = None
    host: Annotated[str, Option("NAME", DEVICES)] = "{router}"
    port: Annotated[int, Option("NUMBER", DEVICES)] = 830
    user: Annotated[str | None, Option("NAME", DEVICES)] = None
    key_file: Annotated[Path | None, Option("FILE", DEVICES)] = None
    known_hosts: Annotated[Path | None, Option("FILE", DEVICES, default="OpenSSH's")] = None
    network_instance: NetworkInstance = "default"

    def devices(
        self, instance: str | None, area: str | None
    ) -> lowtide.Frr | lowtide.Netconf | lowtide.OpenFlow:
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
    """How fast the devices are polled and changed.

    interval: Time between polls of the interface counters.
    pause: Time to wait after each confirmed configuration step. With the netconf driver, set it to
        your IGP's convergence time.
    timeout: Maximum time to wait for a device to answer, routes to converge or a counter to move.
    """

    interval: Annotated[float, Option("SPAN", TIMING, parser=span, default="10s")] = 10.0
    pause: Annotated[float, Option("SPAN", TIMING, parser=span, default="1s")] = 1.0
    timeout: Annotated[float, Option("SPAN", TIMING, parser=span, default="60s")] = 60.0


def control(
    *,
    inputs: NetworkOptions,
    plan: File = None,
    apply: Switch = False,
    wake_all: Switch = False,
    margin: Margin = None,
    counter_error: CounterError = None,
    state: Annotated[
        Path | None, Option("FILE", default="~/.local/state/lowtide/control.json")
    ] = None,
    log: File = None,
    json: Switch = False,
    reach: DeviceOptions,
    deciding: ControllerOptions,
    timing: PaceOptions,
    duration: Annotated[float | None, Option("SPAN", TIMING, parser=span)] = None,
) -> None:
    """Apply a plan or schedule to live routers or switches, and monitor it.

    Without --apply this is a dry run. With it, Lowtide polls the interface counters and sleeps and
    wakes links until you stop it, and then wakes everything that it put to sleep.

    plan: The plan or schedule to follow, as saved by `lowtide plan` or `lowtide schedule`.
    apply: Change the devices. Without this option, only read them and show what would be done.
    wake_all: Bring up every link in the topology, restore its metric, and exit. It needs --apply.
    margin: Estimate a traffic matrix from the live counters and add this margin, such as 30%,
        instead of proving each change safe for every matrix that fits the counters. Explicit paths
        use an estimate anyway, by default with a margin of 50%.
    state: Record the changed links and their original metrics in this file, so that they can be
        restored after a crash. Use a separate file for each network.
    log: Append each event to this file, as one line of JSON.
    duration: Run for this long, such as 8h, then wake everything and exit.
    """
    if not wake_all and plan is None:
        raise InputError("there is nothing to do", "Give --plan FILE, or --wake-all.")
    require_places(log, read=[*inputs.files, plan, state])
    # Under NETCONF the plan says which part to read, and these two name it on the routers.
    given = inputs.model(**dict.fromkeys(["instance", "area"] if reach.driver == "netconf" else []))
    schedule, tuning = lowtide.read_schedule(plan) if plan else None, deciding.tuning(counter_error)
    given = given._over(schedule.terms) if schedule else given
    network = given._read_network()
    network = given._as_planned(network, schedule.terms) if schedule else network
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
