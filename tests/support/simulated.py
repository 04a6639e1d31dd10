"""Routers and switches in memory, behind the same protocol as a driver of real ones."""

import threading
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from lowtide import DeviceError
from lowtide._check.bundles import on_members
from lowtide._check.routes.shortest import ShortestPaths
from lowtide._devices.delta import Delta
from lowtide._devices.live.driver import Reading
from lowtide._model.plan import Config
from lowtide._model.routing import IGP


class Simulated:
    """Each reading takes a second of their time. `script` is a generator, run on by each reading.

    The controller is stopped when it ends. `history` has the config after each device's change,
    and `on_change` is called just before one.
    """

    drain_metric = 65535

    def __init__(self, network, traffic, config=None):
        self.network, self.traffic = network, traffic
        self.up = np.ones(len(network.tail), dtype=bool) if config is None else config.up.copy()
        self.metric = (network.metric if config is None else config.metric).copy()
        self.cut, self.frozen, self.silent = set(), False, set()
        self.cards_off = set() if config is None else set(config.cards_off)
        self.history, self.on_change = [], lambda step: None
        self.script, self.stop = iter(()), threading.Event()
        self._sent, self.clock = np.zeros(len(self.up)), 0.0

    def require(self, routing):
        assert routing is IGP

    @contextmanager
    def open(self, network, timeout):
        yield self

    def powers_cards(self):
        return True

    def require_fit(self, config):
        pass

    @property
    def config(self):
        return Config(self.up.copy(), self.metric.copy(), cards_off=frozenset(self.cards_off))

    @property
    def asleep(self):
        return {self.network.links[direction // 2].id for direction in np.flatnonzero(~self.up)}

    @property
    def as_found(self):
        return self.up.all() and not self.cards_off and (self.metric == self.network.metric).all()

    def read(self):
        self.clock += 1
        assert self.clock < 3000, "the script is waiting for something that never happens"
        if next(self.script, "ended") == "ended":
            self.stop.set()
        whole = [link.id not in self.cut for link in self.network.links]
        working = np.repeat(self.up.reshape(-1, 2).all(axis=1) & whole, 2)
        loads = self._loads(working)
        self._sent = self._sent + (loads / 8 + 1e-3 * working) * (not self.frozen)
        silent = dict.fromkeys(self.silent, "no route to host")
        return Reading(self.config, working, self._sent, np.full(len(self.up), self.clock), silent)

    def _loads(self, working):
        loads = ShortestPaths(self.network, self.traffic, working, self.metric).loads()
        return on_members(self.network, loads, working, 0.0)[:, 0]

    def _answers(self, direction):
        return self.network.router_names[self.network.tail[direction]] not in self.silent

    def apply(self, step):
        delta = Delta(step, self.network)
        for card, on in delta.cards.items():
            self.cards_off = self.cards_off - {card} if on else self.cards_off | {card}
            self.history.append(self.config)
        for direction in sorted({*delta.metrics, *delta.ports}):
            self.on_change(step)
            if not self._answers(direction):
                raise DeviceError("no route to host")
            if direction in delta.metrics:
                self.metric[self.network.bundling.hop == direction] = delta.metrics[direction]
            self.up[direction] = delta.ports.get(direction, self.up[direction])
            self.history.append(self.config)

    def unsettled(self, config):
        return None

    def restore(self, directions, metric):
        done = directions & [self._answers(direction) for direction in range(len(directions))]
        self.up[done], self.metric[done] = True, metric[done]
        self.history.append(self.config)
        return done


class SimulatedSwitches(Simulated):
    """Switches with label paths. Like the real driver, they report a silent one's ports as up."""

    drain_metric = None

    def __init__(self, network, traffic):
        super().__init__(network, traffic)
        self.steered = frozenset()

    def require(self, routing):
        assert routing.name == "mpls"

    @property
    def config(self):
        return Config(self.up.copy(), self.metric.copy(), self.steered, self.steered)

    def _loads(self, working):
        loads, matrix = np.zeros(len(working)), self.traffic.to_array()[0]
        for tunnel in self.steered:
            loads[list(tunnel.directions)] += matrix[tunnel.pair]
        return loads

    def read(self):
        reading = super().read()
        unheard = np.array([not self._answers(direction) for direction in range(len(self.up))])
        config = replace(reading.config, up=self.up | unheard)
        return replace(reading, config=config, ready=reading.ready | unheard)

    def apply(self, step):
        super().apply(step)
        self.steered = step.after.steered
