"""Running a plan or a schedule on live devices."""

import math
import threading
import time
from contextlib import nullcontext, suppress

import numpy as np

from lowtide._devices.delta import links
from lowtide._devices.live.driver import DeviceError, Devices
from lowtide._devices.live.events import ControlEvent, Events
from lowtide._devices.live.executor import ControlPace, Executor, StoppedError
from lowtide._devices.live.journal import Journal, default_path
from lowtide._devices.live.session import Session
from lowtide._devices.wiring import Wiring
from lowtide._formats.decode.source import PathLike
from lowtide._inputs.given import as_planned
from lowtide._model import text
from lowtide._model.defaults import MARGIN
from lowtide._model.errors import InputError
from lowtide._model.network import Network, require_flat, require_free_metrics
from lowtide._model.plan import Config, Plan, Schedule, fitted
from lowtide._model.routing import routing_kind
from lowtide._model.traffic import traffic_on
from lowtide._operations.change.order import require_settable
from lowtide._operations.controllers.observed import observer_for
from lowtide._operations.controllers.protocol import ControllerSetup, ControllerTuning
from lowtide._operations.controllers.table import make_controller
from lowtide._operations.states import with_reverses


def control(
    network: Network,
    plan: Plan | Schedule,
    devices: Devices,
    *,
    apply: bool = False,
    controller: str = "adaptive",
    tuning: ControllerTuning | None = None,
    pace: ControlPace | None = None,
    margin: float = MARGIN,
    estimate: bool = False,
    state: PathLike | None = None,
    log: PathLike | None = None,
    duration: float | None = None,
    stop: threading.Event | None = None,
) -> tuple[ControlEvent, ...]:
    """Follow a plan or schedule on `Frr` or `OpenFlow` devices, and return what was done.

    Without `apply`, it reads the devices for one interval and only says what it would do. With
    it, it runs for `duration` seconds, or until `stop` is set or an exception comes, and then
    wakes everything. Under an IGP, each change is ordered and proved for every matrix that fits
    the counters. With `estimate`, another `margin` or explicit paths, it is for an estimate raised
    by the margin. Raises `DeviceError` if links could not be restored.
    """
    network = as_planned(network, traffic_on(network, None), plan)[0]
    setup = ControllerSetup(network, Schedule.of(plan), tuning or ControllerTuning())
    settings, pace, stop = setup.schedule.terms, pace or ControlPace(), stop or threading.Event()
    fitted(settings.policy, network, routing_kind(settings.routing))
    require_flat(network, "live control")
    require_free_metrics(network, "live control")
    devices.require(setup.routing)
    for name, value in (("margin", margin), ("duration", duration or 0)):
        if not 0 <= value < math.inf:
            raise InputError(f"--{name} is {value:g}", "Give zero or more.")
    if setup.schedule.coverage < 1 and controller == "none":
        raise InputError("this schedule leaves some traffic to a controller", "Use adaptive.")
    deciding = make_controller(controller, setup)
    journal, events = Journal(state or default_path(), network), Events(log)

    lock = journal.locked() if apply else nullcontext()
    with lock, devices.open(network, pace.timeout) as driver:
        for planned in setup.states:
            require_settable(network, planned, driver.drain_metric)
            driver.require_fit(Config.of(network, planned, setup.routing, driver.drain_metric))
        journal.load()
        _require_known(journal)
        if not driver.powers_cards() and any(state.named_cards for state in setup.states):
            events.add("hold", "Leave every card on", "these devices have no command for cards")
        executor = Executor(network, driver, journal, events, pace, setup.tuning)
        observer = observer_for(controller, setup, margin if estimate or margin != MARGIN else None)
        session = Session(executor, setup, deciding, observer, margin, stop)
        if apply:
            _run(executor, session, stop, math.inf if duration is None else duration)
        elif journal.held.any():
            held = links(network, journal.held)
            events.add("wake-all", f"Would restore {held}", "the state file holds them")
        else:
            _require_as_in_file(executor)
            session.begin()
            session.dry_run()
    return tuple(events.latest)


def _run(executor: Executor, session: Session, stop: threading.Event, duration: float) -> None:
    deadline, reason = time.monotonic() + duration, "the controller met an error"
    try:
        if executor.journal.held.any():
            session.wake_everything("an earlier run did not finish")
        _require_as_in_file(executor)
        session.begin()
        executor.events.add("start", "Watching the counters", "the devices match the network file")
        with suppress(StoppedError):
            while not stop.is_set() and time.monotonic() < deadline:
                session.round()
                stop.wait(min(executor.pace.interval, deadline - time.monotonic()))
        reason = "the controller is stopping"
    finally:
        executor.wake_everything(reason)


def wake_all(
    network: Network,
    devices: Devices,
    *,
    apply: bool = False,
    wake_time: float = ControllerTuning.wake_time,
    card_wake_time: float = ControllerTuning.card_wake_time,
    pace: ControlPace | None = None,
    state: PathLike | None = None,
    log: PathLike | None = None,
) -> tuple[ControlEvent, ...]:
    """Bring up every link of the network at its original metric, whatever state it is in.

    The original is the one in the state file or, where that has none or cannot be read, the one in
    the network file. Raises `DeviceError`, after doing all it can, if some link is not restored.
    """
    pace = pace or ControlPace()
    tuning = ControllerTuning(wake_time=wake_time, card_wake_time=card_wake_time)
    journal, events = Journal(state or default_path(), network), Events(log)
    lock = journal.locked() if apply else nullcontext()
    with lock, devices.open(network, pace.timeout) as driver:
        try:
            journal.load()
        except InputError as error:
            events.add("error", "Use the metrics in the network file", str(error))
        executor = Executor(network, driver, journal, events, pace, tuning)
        try:
            reading = driver.read()
        except InputError:  # the file is wrong somewhere, but what the journal holds was right
            if apply:
                executor.wake_everything("--wake-all")
            raise
        directions = ~reading.working | (reading.config.metric != journal.metric) | journal.held
        journal.held = with_reverses(directions)
        if not journal.held.any() and not reading.silent:
            events.add("awake", "Every link has its original setting", "nothing had to change")
        elif apply:
            with suppress(InputError, OSError):  # nothing may stand in the way of waking
                journal.write(journal.held, "Wake everything")
            executor.wake_everything("--wake-all")
        elif journal.held.any():
            held = links(network, journal.held)
            events.add("wake-all", f"Would restore {held}", "--wake-all")
    if reading.silent:
        raise DeviceError(reading.silence)
    _require_known(journal)
    return tuple(events.latest)


def _require_known(journal: Journal) -> None:
    if lost := list(dict.fromkeys(entry.link for entry in journal.unknown)):
        raise InputError(
            f"an earlier run left links changed that this network lacks: {text.some(lost)}",
            "Run --wake-all with that run's network file, or give this network its own --state.",
            file=str(journal.path),
        )


def _require_as_in_file(executor: Executor) -> None:
    """Refuse to start on a network that the plan was not made for."""
    network, reading = executor.network, executor.heard()
    wiring, config = Wiring(network), reading.config
    executor.journal.unset |= reading.unset
    differs = ~config.up | reading.working & (config.metric != network.metric)
    for direction in np.flatnonzero(differs):
        found = f"has metric {config.metric[direction]}, not {network.metric[direction]}"
        raise InputError(
            f"{wiring.end(int(direction))} {found if config.up[direction] else 'is shut down'}",
            "Bring the network file up to date and plan again, or restore the devices to the "
            "file with --wake-all.",
        )
