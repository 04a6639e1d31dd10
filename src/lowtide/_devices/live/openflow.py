"""The driver for OpenFlow 1.3 switches: a controller that they connect to."""

import logging
import socket
import threading
import time
from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from lowtide._devices.delta import Delta
from lowtide._devices.flows import TABLE, Flow, flows_of, routing_in
from lowtide._devices.live.driver import DeviceError, Reading, ask_each
from lowtide._devices.wiring import Wiring, require_no_equipment
from lowtide._model.arrays import Bools, Ints
from lowtide._model.errors import InputError
from lowtide._model.extras import require_extra
from lowtide._model.network import Network
from lowtide._model.plan import Config, Step
from lowtide._model.routing import RoutingKind
from lowtide._model.traffic import router_position

if TYPE_CHECKING:
    from lowtide._devices.live.channel import Channel

_log = logging.getLogger("lowtide")
_NO_TABLE_0 = (
    f"its table 0 has no entry with goto_table:{TABLE}. Open vSwitch empties its tables when it "
    "gets its first controller, so fill table 0 after `ovs-vsctl set-controller`"
)


@dataclass(frozen=True)
class OpenFlow:
    """Switches that connect to `listen`, in plain TCP.

    A switch is known by its id in `datapaths`, or else because its description or its bridge has
    a router's name.
    """

    listen: str = "127.0.0.1:6653"
    datapaths: Mapping[str, int] = field(default_factory=dict)

    def require(self, routing: RoutingKind) -> None:
        remedy = "Plan with --routing sdn or mpls, or use --driver frr."
        routing.require_paths("OpenFlow switches run no IGP", remedy)

    @contextmanager
    def open(self, network: Network, timeout: float) -> Iterator["OpenFlowDriver"]:
        require_extra("sdn", "OpenFlow")
        require_no_equipment(network, ())
        driver = OpenFlowDriver(network, self.datapaths, timeout)
        with self._server() as server:
            try:
                threading.Thread(target=driver.accept, args=(server,), daemon=True).start()
                _log.info("Waiting on %s for the switches to connect.", self.listen)
                driver.await_switches()
                yield driver
            finally:
                with suppress(OSError):
                    server.shutdown(socket.SHUT_RDWR)
                driver.close()

    def _server(self) -> socket.socket:
        host, _, port = self.listen.rpartition(":")
        if not (host := host.strip("[]")) or not port.isdecimal() or not 0 < int(port) < 2**16:
            raise InputError(f"--listen is {self.listen!r}", "Give one such as 127.0.0.1:6653.")
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            return socket.create_server((host, int(port)), family=family)
        except OSError as error:
            raise InputError(f"cannot listen on {self.listen}: {error.strerror}") from None


class OpenFlowDriver:
    drain_metric = None

    def __init__(self, network: Network, datapaths: Mapping[str, int], timeout: float) -> None:
        self._network, self._wiring, self._timeout = network, Wiring(network), timeout
        self._ports = [self._wiring.port(direction) for direction in range(len(network.tail))]
        self._by_id = {number: router_position(network, name) for name, number in datapaths.items()}
        self._routers = np.unique(network.tail).tolist()
        self._channels: dict[int, Channel] = {}
        self._flows: dict[int, list[Flow]] = {router: [] for router in self._routers}

    def accept(self, server: socket.socket) -> None:
        with suppress(OSError):
            while True:
                threading.Thread(target=self._greet, args=server.accept()[:1], daemon=True).start()

    def _greet(self, connection: socket.socket) -> None:
        from lowtide._devices.live.channel import Channel

        try:
            channel = Channel(connection, self._timeout)
        except (DeviceError, OSError):
            _log.warning("Warning: something connected that does not speak OpenFlow 1.3.")
            connection.close()
            return
        index, listed = self._network.router_index, self._by_id.values()
        named = (index[n] for n in channel.names if n in index and index[n] not in listed)
        router = self._by_id.get(channel.datapath, next(named, -1))
        known = self._channels.get(router)
        if router < 0 or (known and known.alive and known.datapath != channel.datapath):
            _log.warning("Warning: switch %016x is not known; see --datapath.", channel.datapath)
            channel.close()
            return
        with suppress(DeviceError):
            if not channel.feeds_table():
                _log.warning("Warning: %s: %s.", self._network.router_names[router], _NO_TABLE_0)
        self._channels[router] = channel
        if known:
            known.close()

    def await_switches(self) -> None:
        """Wait for them all, but go on without those that are late: the rest may need waking."""
        deadline = time.monotonic() + self._timeout
        while set(self._routers) - self._channels.keys() and time.monotonic() < deadline:
            time.sleep(0.05)

    def close(self) -> None:
        for channel in list(self._channels.values()):
            channel.close()

    def _connected(self, router: int) -> "Channel":
        if router not in self._channels or not self._channels[router].alive:
            raise DeviceError("it is not connected")
        return self._channels[router]

    @contextmanager
    def _switch(self, router: int) -> Iterator["Channel"]:
        try:
            yield self._connected(router)
        except DeviceError as error:
            raise DeviceError(f"{self._network.router_names[router]}: {error}") from error

    def powers_cards(self) -> bool:
        return False

    def require_fit(self, config: Config) -> None:
        flows_of(self._wiring, config)

    def read(self) -> Reading:
        """The ports of a silent switch count as ready, so that the far end's word decides."""
        network = self._network
        enabled, ready = np.ones((2, len(self._ports)), dtype=bool)
        sent, clock = np.full((2, len(self._ports)), np.nan)

        def ask(router: int) -> tuple[dict[int, tuple[bool, bool]], dict[int, int], float]:
            switch = self._connected(router)
            answer = switch.port_states(), switch.bytes_sent(), time.monotonic()
            self._flows[router] = switch.flows()
            if self._flows[router] and not switch.feeds_table():
                raise DeviceError(_NO_TABLE_0)
            return answer

        with ThreadPoolExecutor(max(len(self._routers), 1)) as pool:  # the dead time out together
            answers, silent = ask_each(pool, network, self._routers, ask)
        for router, (states, counters, moment) in answers.items():
            name = network.router_names[router]
            for direction in np.flatnonzero(network.tail == router):
                if (port := self._ports[direction]) not in states:
                    raise InputError(f"switch {name!r} has no port {port}", "Correct the network.")
                enabled[direction], ready[direction] = states[port]
                sent[direction], clock[direction] = counters.get(port, np.nan), moment
        try:
            tables, tunnels = routing_in(self._wiring, self._flows)
        except KeyError:
            raise InputError(
                f"a switch has an entry in table {TABLE} that does not fit the network file",
                f"Table {TABLE} is Lowtide's: move other entries out of it.",
            ) from None
        config = Config(enabled, network.metric, tunnels, tunnels, tables)
        return Reading(config, ready, sent, clock, silent)

    def apply(self, step: Step) -> None:
        for direction, up in Delta(step, self._network).ports.items():
            with self._switch(self._wiring.owner(direction)) as switch:
                switch.set_port(self._ports[direction], up)
        if step.action in ("wake", "shut"):
            return
        for router, flows in self._outdated(step.after).items():
            with self._switch(router) as switch:
                if flows and not switch.feeds_table():
                    raise DeviceError(_NO_TABLE_0)
                switch.replace_flows(flows)
                self._flows[router] = switch.flows()

    def _outdated(self, config: Config) -> dict[int, list[Flow]]:
        """The tables to write. A switch that is cut off in every way can wait."""
        wanted, linked = flows_of(self._wiring, config), self._network.tail[config.up]
        return {
            router: wanted[router]
            for router, flows in self._flows.items()
            if set(flows) != set(wanted[router])
            and (router in linked or (router in self._channels and self._channels[router].alive))
        }

    def unsettled(self, config: Config) -> str | None:
        """By the entries that each switch listed after it was last written or read."""
        names = [self._network.router_names[router] for router in self._outdated(config)]
        return f"{names[0]} holds other entries than it was given" if names else None

    def unset(self, metrics: Collection[tuple[int, str]]) -> None:
        """Switches have no metrics."""

    def restore(self, directions: Bools, metric: Ints) -> Bools:
        done = np.zeros_like(directions)
        for direction in np.flatnonzero(directions).tolist():
            with suppress(DeviceError), self._switch(self._wiring.owner(direction)) as switch:
                switch.set_port(self._ports[direction], True)
                done[direction] = True
        return done
