"""Applying plans to a lab of FRR routers, and judging it by each kernel's own routes."""

import shlex
import threading
from contextlib import contextmanager

import lowtide
from lab.box import until
from lowtide import ControllerTuning, ControlPace, Frr
from tests.support.networks import network_of

PACE = ControlPace(interval=0.5, pause=0.1, timeout=120)


def ring(links, capacity=1e9):
    return network_of(links, capacity, **{name: {"metric": 10} for name in links.split()})


def predicted(network, plan=None):
    """Lowtide's next hops, as interface names."""
    names = {(link.id, link.a): link.bundle or link.forward.interface for link in network.links}
    names |= {(link.id, link.b): link.bundle or link.backward.interface for link in network.links}
    return {
        (router, target): {names[link, router] for link in links}
        for router, table in lowtide.forwarding_tables(network, plan).items()
        for target, links in table.items()
    }


def expect_routes(lab, plan=None):
    wanted = predicted(lab.network, plan)
    until(lambda: lab.next_hops() == wanted, "the predicted routes")


def expect_as_found(lab):
    expect_routes(lab)
    for direction, router in zip(lab.network.directions, lab.network.tail, strict=True):
        shown = lab.boxes[lab.network.router_names[router]].run("vtysh -c 'show running-config'")
        block = shown.split(f"interface {direction.interface}\n")[1].split("exit")[0]
        assert "shutdown" not in block
        assert (
            f" cost {direction.metric}\n" in block
            if lab.igp == "ospf"
            else "isis metric" not in block
        )


class Watched:
    """The real driver, which shows `seen` each step before it is made, and stops after a shut."""

    def __init__(self, lab, seen):
        self._frr, self._seen, self.stop = Frr(lab.via, lab.igp), seen, threading.Event()
        self.require = self._frr.require

    @contextmanager
    def open(self, network, timeout):
        with self._frr.open(network, timeout) as driver:
            apply, read, shut = driver.apply, driver.read, []

            def watched_apply(step):
                self._seen(step)
                apply(step)
                shut.append(step.action == "shut")

            def watched_read():
                if any(shut):
                    self.stop.set()
                return read()

            driver.apply, driver.read = watched_apply, watched_read
            yield driver


def cycle(lab, plan, folder, seen=lambda step: None):
    """Sleep a plan's links, and wake them again."""
    devices = Watched(lab, seen)
    options = {
        "tuning": ControllerTuning(wake_time=0),
        "pace": PACE,
        "state": folder / "state.json",
    }
    events = lowtide.control(
        lab.network, plan, devices, apply=True, stop=devices.stop, duration=300, **options
    )
    assert not {"alarm", "error", "force", "hold"} & {event.action for event in events}, events
    assert "shut" in [event.action for event in events]


@contextmanager
def exported(lab, plan, current=None):
    """Enter a plan's exported commands, and after the block their rollback."""

    def enter(router, lines):
        words = [word for line in lines for word in ("-c", line)]
        return lab.boxes[router].run(shlex.join(["vtysh", *words]))

    steps = lowtide.export(lab.network, None, plan, to="frr", igp=lab.igp, current=current).steps
    for device in (device for step in steps for device in step.devices):
        assert enter(device.router, device.commands) == ""
        assert "%" not in enter(device.router, device.verify)
    expect_routes(lab, plan)
    yield
    for device in (device for step in reversed(steps) for device in step.devices):
        assert not device.rollback or enter(device.router, device.rollback) == ""
    expect_routes(lab, current)
