"""`lowtide control`."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lowtide._cli import console
from lowtide._cli.console import Json
from lowtide._cli.export import IgpName, device_option
from lowtide._cli.inputs import Inputs
from lowtide._cli.replay import ControllerOptions
from lowtide._model.errors import InputError, unknown

if TYPE_CHECKING:
    from lowtide._devices.live.crew import ControlPace
    from lowtide._devices.live.driver import Devices


def _timing(help: str) -> Any:
    return typer.Option(help=help, metavar="SPAN", rich_help_panel="Timing")


@dataclass(frozen=True)
class DeviceOptions:
    driver: Annotated[str, device_option(help="frr or openflow.", metavar="NAME")] = "frr"
    via: Annotated[
        str | None,
        device_option(help="For frr: what runs a command there: 'ssh {router}'.", metavar="PREFIX"),
    ] = None
    igp: IgpName = "ospf"
    listen: Annotated[
        str, device_option(help="For openflow: where switches connect.", metavar="HOST:PORT")
    ] = "127.0.0.1:6653"
    datapath: Annotated[
        list[str] | None,
        device_option(help="For openflow: a switch's id, in hex; repeat it.", metavar="ROUTER=ID"),
    ] = None

    def devices(self) -> Devices:
        import lowtide

        if self.driver == "openflow":
            return lowtide.OpenFlow(self.listen, dict(map(_datapath, self.datapath or ())))
        if self.driver != "frr":
            raise unknown("driver", self.driver, ("frr", "openflow"))
        if self.via is None:
            raise InputError(
                "--via must say how to reach the routers",
                "Give one such as 'ssh {router}', or use --driver openflow.",
            )
        return lowtide.Frr(self.via, self.igp)


def _datapath(written: str) -> tuple[str, int]:
    router, _, number = written.rpartition("=")
    try:
        return router, int(number.replace(":", ""), 16)
    except ValueError:
        raise InputError(f"--datapath is {written!r}", "Write it like Paris=1a2b.") from None


@dataclass(frozen=True)
class PaceOptions:
    interval: Annotated[str, _timing("Between readings of the counters.")] = "10s"
    pause: Annotated[str, _timing("After each step has been confirmed.")] = "1s"
    timeout: Annotated[str, _timing("The longest wait for a device.")] = "60s"

    def pace(self) -> ControlPace:
        from lowtide._devices.live.crew import ControlPace
        from lowtide._formats import units

        return ControlPace(
            **{name: units.seconds(span, f"--{name}") for name, span in vars(self).items()}
        )


@dataclass(frozen=True)
class ControlJob:
    plan: Annotated[
        Path | None, typer.Option(help="The plan or schedule to follow.", metavar="FILE")
    ] = None
    apply: Annotated[
        bool, typer.Option("--apply", help="Change the devices. Without it, only say how.")
    ] = False
    wake_all: Annotated[
        bool, typer.Option("--wake-all", help="Restore every link and metric, and end.")
    ] = False
    routers: Annotated[
        Path | None,
        typer.Option(help="A table of routers' loopbacks and prefixes.", metavar="FILE"),
    ] = None
    margin: Annotated[
        float, typer.Option(help="Raise the estimated traffic by this much.", metavar="SHARE")
    ] = 0.5
    state: Annotated[
        Path | None,
        typer.Option(help="Default: ~/.local/state/lowtide/control.json.", metavar="FILE"),
    ] = None
    log: Annotated[
        Path | None, typer.Option(help="Append each action as a line of JSON.", metavar="FILE")
    ] = None
    duration: Annotated[str | None, _timing("Stop after this long.")] = None
    json: Json = False


def control(
    network_file: Annotated[Path, typer.Argument(metavar="NETWORK", help="The network's file.")],
    job: ControlJob,
    reach: DeviceOptions,
    deciding: ControllerOptions,
    timing: PaceOptions,
) -> None:
    """Follow a plan or schedule on live routers or switches. A dry run, unless --apply is given."""
    import lowtide
    from lowtide._formats import units
    from lowtide._formats.output import require_writable

    if not job.wake_all and job.plan is None:
        raise InputError("there is nothing to do", "Give --plan FILE, or --wake-all.")
    if job.log:
        require_writable(
            job.log, inputs=filter(None, [network_file, job.plan, job.state, job.routers])
        )
    devices, tuning = reach.devices(), deciding.tuning()
    schedule = lowtide.read_schedule(job.plan) if job.plan else None
    inputs = Inputs(network_file, routers=job.routers)
    network = inputs.falling_back_on(schedule.terms.inputs if schedule else {}).read_network()
    shared: dict[str, Any] = {
        "apply": job.apply,
        "pace": timing.pace(),
        "state": job.state,
        "log": job.log,
    }
    if job.wake_all or schedule is None:
        events = lowtide.wake_all(network, devices, wake_time=tuning.wake_time, **shared)
    else:
        with _stopping() as stop:
            events = lowtide.control(
                network,
                schedule,
                devices,
                controller=deciding.controller,
                tuning=tuning,
                margin=job.margin,
                duration=units.seconds(job.duration, "--duration") if job.duration else None,
                stop=stop,
                **shared,
            )
    if job.json:
        console.show_json(
            {"summary": {"applied": job.apply, "events": len(events)}, "events": events}
        )
    if not job.apply:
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
